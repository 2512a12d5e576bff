/** Turns a module's report into the values and events of its devices. */
import type { Values } from '../../../core/devices/feature.js';
import { addressOf, type Part, THERMOSTAT } from '../address.js';
import { kindOfOutput } from '../catalogue/index.js';
import { type Facts, factsOf, MODULE } from '../codec/channel-fields.js';
import type { Decoded } from '../codec/message.js';
import type { Module } from '../device-cache.js';
import { EVENTS, isButton, readModule } from './module.js';
import { readOutput } from './output.js';
import { outputsOf, readThermostat } from './thermostat.js';

export interface Readings {
  readonly values: Map<Part, Values>;
  readonly events: readonly (readonly [channel: string, type: string])[];
}

/** An edge says of a channel what a status would: that it is now closed, or open. Several bits may be set. */
function factsOfEdges({ fields }: Decoded, base: number): Map<number, Facts> {
  const turned = (name: string, isClosed: boolean): [number, Facts][] =>
    [fields[name] ?? []].flat().map((channel) => [base + Number(channel), { closed: isClosed, on: isClosed }]);
  return new Map([...turned('pressed', true), ...turned('released', false)]);
}

/** `slot` is the sub-address that the frame came from, or 0. */
export function readingsOf(
  module: Module,
  slot: number,
  decoded: Decoded,
  stateOf: (address: string) => Values,
): Readings {
  const { model } = module;
  const values = new Map<Part, Values>();
  const add = (part: Part, more: Values): void => void values.set(part, { ...values.get(part), ...more });
  const toThermostat = (facts: Facts): void =>
    add(THERMOSTAT, readThermostat(facts, model, stateOf(addressOf(module.address, THERMOSTAT))));
  const isEdges = decoded.name === 'edges';
  if (slot > 0 && slot === model.thermostatSub) {
    const edges = isEdges ? [...factsOfEdges(decoded, 0)] : [];
    toThermostat(Object.fromEntries(edges.map(([bit, { closed = null }]) => [outputsOf(model).get(bit), closed])));
    return { values, events: [] };
  }

  const base = 8 * slot;
  for (const [channel, facts] of isEdges ? factsOfEdges(decoded, base) : factsOf(decoded, base)) {
    const output = kindOfOutput(model, channel);
    // A blind's edges are those of its two relays, and a panel's output has none: its number is a button's on a sub-address.
    const isMeant = isEdges ? output !== 'blind' && !('thermostat' in model.messages) : slot === 0;
    if (output && isMeant) add(channel, readOutput(facts));
    if (channel !== MODULE || slot === 0) add(undefined, readModule(module, channel, facts));
    if (channel === MODULE && THERMOSTAT in model.messages) toThermostat(facts);
  }
  const events = Object.entries(isEdges ? EVENTS : {}).flatMap(([field, type]) =>
    [decoded.fields[field] ?? []]
      .flat()
      .map((channel) => base + Number(channel))
      .filter((channel) => isButton(module, channel))
      .map((channel) => [`button_${channel}`, type] as const),
  );
  return { values, events };
}
