/** Translates a command to calls of the converters that send it. */
import { type Tz, toZigbee } from 'zigbee-herdsman-converters';
import { channelOf, type Feature, type Values } from '../../../core/devices/feature.js';
import { Rejection } from '../../../core/errors.js';
import type { MappedChannel } from '../exposes/channel-mapping.js';
import type { MappedFeature } from '../exposes/feature-mapping.js';
import type { Expose } from '../exposes/format.js';

export interface ConverterMatch {
  readonly converter: Tz.Converter;
  /** The name by which the converter knows the property. */
  readonly key: string;
}

export interface ConverterCall extends ConverterMatch {
  readonly mappedChannel: MappedChannel;
  /** The value under `key`, and parameters such as `transition`. */
  readonly message: Record<string, unknown>;
}

/** Every model has these converters. They are never used, because they can send any frame to a device. */
const RAW_CONVERTERS = new Set<unknown>([
  toZigbee.read,
  toZigbee.write,
  toZigbee.command,
  toZigbee.zcl_command,
  toZigbee.factory_reset,
]);

export function findConverter(converters: readonly Tz.Converter[], expose: Expose): ConverterMatch | undefined {
  const { property, endpoint } = expose;
  const hasEndpointSuffix = endpoint && property.endsWith(`_${endpoint}`);
  const withoutSuffix = hasEndpointSuffix ? property.slice(0, -endpoint.length - 1) : property;
  for (const key of [withoutSuffix, property]) {
    const converter = converters.find(
      (each) =>
        !RAW_CONVERTERS.has(each) &&
        (each.key?.includes(key) ?? true) &&
        (!each.endpoints || !endpoint || each.endpoints.includes(endpoint)),
    );
    if (converter) return { converter, key };
  }
  return undefined;
}

/** A lamp takes its state and brightness in one command, and takes a colour only while it is on. */
function orderLightCalls(feature: Feature, calls: readonly ConverterCall[], values: Values): ConverterCall[] {
  const callFor = (name: string): ConverterCall | undefined =>
    calls.find(({ mappedChannel }) => mappedChannel.channel === channelOf(feature, name));
  const state = callFor('state');
  const brightness = callFor('brightness');
  const canMerge = state && brightness && state.converter === brightness.converter;
  if (canMerge) Object.assign(state.message, brightness.message);
  const merged = calls.filter((call) => !canMerge || call !== brightness);
  const isSwitchingOff = state && values[state.mappedChannel.channel.name] === 'OFF';
  return isSwitchingOff ? merged.toReversed() : merged;
}

function callsForFeature(
  { feature, channels }: MappedFeature,
  values: Values,
  converters: readonly Tz.Converter[],
): ConverterCall[] {
  const commanded = channels.filter(({ channel }) => channel.name in values);
  if (commanded.length === 0) return [];
  const parameters = Object.fromEntries(
    commanded.filter(({ write }) => !write).map(({ channel, expose }) => [expose.name, values[channel.name] ?? null]),
  );
  const calls = commanded
    .filter(({ write }) => write)
    .map((mappedChannel): ConverterCall => {
      const { channel, expose, write } = mappedChannel;
      const match = findConverter(converters, expose);
      if (!match?.converter.convertSet) throw new Rejection(`the converters of this model cannot set ${channel.name}.`);
      const value = write?.(values[channel.name] ?? null, parameters);
      return { mappedChannel, ...match, message: { ...(feature.kind === 'light' && parameters), [match.key]: value } };
    });
  if (calls.length === 0)
    throw new Rejection(`${commanded[0]?.channel.name} goes with another value, such as a state.`);
  // A mode or a preset may change the setpoint, so the setpoint is sent last.
  if (feature.kind === 'thermostat') return calls.toReversed();
  return feature.kind === 'light' ? orderLightCalls(feature, calls, values) : calls;
}

/** Returns the calls in the order in which they must be made. Only exposed properties can be set. */
export function converterCallsFor(
  features: readonly MappedFeature[],
  values: Values,
  converters: readonly Tz.Converter[],
): ConverterCall[] {
  return features.flatMap((feature) => callsForFeature(feature, values, converters));
}
