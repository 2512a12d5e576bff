import type { Description } from '../../../core/devices/description.js';
import type { Feature, Value, Values } from '../../../core/devices/feature.js';
import type { Part } from '../address.js';
import type { ChannelFields } from '../codec/channel-fields.js';
import type { Module } from '../device-cache.js';
import type { Transaction } from '../transaction.js';

/** The value of a `seconds` field that means "permanently". */
export const PERMANENT = 0xff_ff_ff;

/** One device: a module, or one part of a module. */
export interface DeviceContext {
  readonly module: Module;
  /** The channel of an output. It is 0 for any other device. */
  readonly channel: number;
  readonly state: Values;
}

export interface DeviceKind {
  readonly model: string;
  features(device: DeviceContext): Feature[];
  leases?(device: DeviceContext): Description['leases'];
  /** Resolves to `undefined` if the device confirmed everything, or else to the values that are only assumed. */
  set(device: DeviceContext, values: Values, transaction: Transaction): Promise<Values | undefined>;
}

export function deviceContext(module: Module, part: Part, state: Values): DeviceContext {
  return { module, channel: typeof part === 'number' ? part : 0, state };
}

export function onOff(isOn: unknown): Value {
  return isOn ? 'ON' : 'OFF';
}

/** `motion_in_dark` becomes `Motion in dark`. */
export function labelOf(name: string): string {
  return name.replaceAll('_', ' ').replace(/^./, (letter) => letter.toUpperCase());
}

/** Returns the named fields, leaving out any that are missing or are lists. */
export function pickScalars(fields: ChannelFields, ...names: readonly string[]): Record<string, Value> {
  const values: Record<string, Value> = {};
  for (const name of names) {
    const value = fields[name];
    if (value !== undefined && (typeof value !== 'object' || value === null)) values[name] = value;
  }
  return values;
}
