/** Converts a module's report to the values and events of its devices. */
import type { Values } from '../../../core/devices/feature.js';
import { addressOf, type Part, THERMOSTAT } from '../address.js';
import { kindOfOutput } from '../catalogue/index.js';
import { type ChannelFields, fieldsByChannel, MODULE_CHANNEL } from '../codec/channel-fields.js';
import type { Decoded } from '../codec/message.js';
import type { Module } from '../device-cache.js';
import { BUTTON_EVENTS, isButton, readModule } from './module.js';
import { readOutput } from './output.js';
import { readThermostat, thermostatOutputs } from './thermostat.js';

export interface Readings {
  readonly values: Map<Part, Values>;
  readonly events: readonly (readonly [channel: string, type: string])[];
}

/** The channels in one mask of an `edges` message. Several bits may be set. */
function channelsInMask({ fields }: Decoded, mask: string, channelOffset: number): number[] {
  return [fields[mask] ?? []].flat().map((channel) => channelOffset + Number(channel));
}

/** Reads an `edges` message as a status: a pressed channel is now closed, and a released channel is open. */
function edgesByChannel(decoded: Decoded, channelOffset: number): Map<number, ChannelFields> {
  const entries = (mask: string, isClosed: boolean): [number, ChannelFields][] =>
    channelsInMask(decoded, mask, channelOffset).map((channel) => [channel, { closed: isClosed, on: isClosed }]);
  return new Map([...entries('pressed', true), ...entries('released', false)]);
}

function buttonEvents(module: Module, decoded: Decoded, channelOffset: number): Readings['events'] {
  return Object.entries(BUTTON_EVENTS).flatMap(([mask, type]) =>
    channelsInMask(decoded, mask, channelOffset)
      .filter((channel) => isButton(module, channel))
      .map((channel) => [`button_${channel}`, type] as const),
  );
}

/** `slot` is the number of the sub-address that sent the frame, or 0 for the main address. */
export function readingsOf(
  module: Module,
  slot: number,
  decoded: Decoded,
  stateOf: (address: string) => Values,
): Readings {
  const { model } = module;
  const values = new Map<Part, Values>();
  const add = (part: Part, more: Values): void => {
    values.set(part, { ...values.get(part), ...more });
  };
  const addToThermostat = (fields: ChannelFields): void =>
    add(THERMOSTAT, readThermostat(fields, model, stateOf(addressOf(module.address, THERMOSTAT))));
  const isEdges = decoded.name === 'edges';
  if (slot > 0 && slot === model.thermostatSub) {
    const outputs = thermostatOutputs(model);
    const edges = isEdges ? [...edgesByChannel(decoded, 0)] : [];
    addToThermostat(Object.fromEntries(edges.map(([bit, { closed = null }]) => [outputs.get(bit), closed])));
    return { values, events: [] };
  }

  const channelOffset = 8 * slot;
  const hasThermostat = THERMOSTAT in model.messages;
  const byChannel = isEdges ? edgesByChannel(decoded, channelOffset) : fieldsByChannel(decoded, channelOffset);
  for (const [channel, fields] of byChannel) {
    const output = kindOfOutput(model, channel);
    // A blind module's edges are about its two relays, not about the blind. A panel's output sends no edges,
    // so an edge with the output's number comes from a button on a sub-address.
    const isAboutOutput = isEdges ? output !== 'blind' && !hasThermostat : slot === 0;
    if (output && isAboutOutput) add(channel, readOutput(fields));
    if (channel !== MODULE_CHANNEL || slot === 0) add(undefined, readModule(module, channel, fields));
    if (channel === MODULE_CHANNEL && hasThermostat) addToThermostat(fields);
  }
  return { values, events: isEdges ? buttonEvents(module, decoded, channelOffset) : [] };
}
