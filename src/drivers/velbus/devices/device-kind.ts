import type { Feature, Value, Values } from '../../../core/devices/feature.js';
import type { Facts } from '../codec/channel-fields.js';
import type { Module } from '../device-cache.js';
import type { Talk } from '../transaction.js';

/** A module, or one part of it. `channel` is that of an output, and else 0. */
export interface Subject {
  readonly module: Module;
  readonly channel: number;
  readonly state: Values;
}

export interface Kind {
  readonly model: string;
  features(subject: Subject): Feature[];
  /** Returns once the device has confirmed, unless it gives the values that are only assumed. */
  set(subject: Subject, values: Values, talk: Talk): Promise<Values | undefined>;
}

export function onOff(isOn: unknown): Value {
  return isOn ? 'ON' : 'OFF';
}

/** Those of the named facts that a report has. */
export function pick(facts: Facts, ...names: readonly string[]): Record<string, Value> {
  const values: Record<string, Value> = {};
  for (const name of names) {
    const fact = facts[name];
    if (fact !== undefined && (typeof fact !== 'object' || fact === null)) values[name] = fact;
  }
  return values;
}
