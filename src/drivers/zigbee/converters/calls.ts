/** From a command in our terms to the calls of converters. */
import { type Tz, toZigbee } from 'zigbee-herdsman-converters';
import { channelOf, type Values } from '../../../core/devices/feature.js';
import { Rejection } from '../../../core/errors.js';
import type { Binding } from '../exposes/channel-mapping.js';
import type { Mapped } from '../exposes/feature-mapping.js';

export interface Order {
  readonly binding: Binding;
  readonly converter: Tz.Converter;
  readonly key: string;
  /** The value under its key, and what goes with it. */
  readonly message: Record<string, unknown>;
}

/** Every definition has these, and they would do anything at all to a device. */
const RAW = new Set<unknown>([
  toZigbee.read,
  toZigbee.write,
  toZigbee.command,
  toZigbee.zcl_command,
  toZigbee.factory_reset,
]);

export function converterFor(
  converters: readonly Tz.Converter[],
  { expose }: Binding,
): Pick<Order, 'converter' | 'key'> | undefined {
  const { property, endpoint } = expose;
  const bare = endpoint && property.endsWith(`_${endpoint}`) ? property.slice(0, -endpoint.length - 1) : property;
  for (const key of [bare, property]) {
    const converter = converters.find(
      (each) =>
        !RAW.has(each) &&
        (each.key?.includes(key) ?? true) &&
        (!each.endpoints || !endpoint || each.endpoints.includes(endpoint)),
    );
    if (converter) return { converter, key };
  }
  return undefined;
}

function ordersOfFeature({ feature, bindings }: Mapped, values: Values, converters: readonly Tz.Converter[]): Order[] {
  const given = bindings.filter(({ channel }) => channel.name in values);
  if (given.length === 0) return [];
  const qualifiers = Object.fromEntries(
    given.filter(({ write }) => !write).map(({ channel, expose }) => [expose.name, values[channel.name] ?? null]),
  );
  const orders = given
    .filter(({ write }) => write)
    .map((binding): Order => {
      const found = converterFor(converters, binding);
      if (!found?.converter.convertSet)
        throw new Rejection(`the converters of this model cannot set ${binding.channel.name}.`);
      const value = binding.write?.(values[binding.channel.name] ?? null, qualifiers);
      return { binding, ...found, message: { ...(feature.kind === 'light' && qualifiers), [found.key]: value } };
    });
  if (orders.length === 0) throw new Rejection(`${given[0]?.channel.name} goes with another value, such as a state.`);
  if (feature.kind === 'thermostat') return orders.toReversed();
  if (feature.kind !== 'light') return orders;

  // A lamp takes its level and its state in one command, and a colour only while it is on.
  const [state, level] = ['state', 'brightness'].map((role) =>
    orders.find(({ binding }) => binding.channel === channelOf(feature, role)),
  );
  const isShared = state && level && state.converter === level.converter;
  if (isShared) Object.assign(state.message, level.message);
  const sequence = orders.filter((order) => !isShared || order !== level);
  return state && values[state.binding.channel.name] === 'OFF' ? sequence.toReversed() : sequence;
}

/** Only what is exposed can be set. A mode or a preset may bring a setpoint of its own, so they go before one. */
export function ordersOf(mapped: readonly Mapped[], values: Values, converters: readonly Tz.Converter[]): Order[] {
  return mapped.flatMap((each) => ordersOfFeature(each, values, converters));
}
