import { isDeepStrictEqual } from 'node:util';
import { type Clock, HOUR, MINUTE } from '../time/clock.js';
import type { CachedReading } from './cached-reading.js';
import type { Device } from './device.js';
import type { Value, Values } from './feature.js';

/**
 * By channel, how long a rule may use a value. An evohome valve repeats its demand about every twenty minutes. Many
 * sensors report only a change, and once a day. Any other channel, such as `state`, is valid until it changes.
 */
const FRESH_FOR: ReadonlyMap<string, number> = new Map([
  ['heat_demand', 90 * MINUTE],
  ...['temperature', 'illuminance', 'dark', 'occupancy', 'presence'].map((name) => [name, 25 * HOUR] as const),
]);

export function defaultFreshFor(channel: string): number {
  return FRESH_FOR.get(channel) ?? Number.POSITIVE_INFINITY;
}

function freshFor({ freshForMs }: Device, channel: string): number {
  return freshForMs?.[channel] ?? defaultFreshFor(channel);
}

export interface FreshValue {
  readonly value: Value;
  readonly ageMs: number;
  /** It was heard before the last clean stop, and not since. */
  readonly isRestored: boolean;
}

interface DeviceState {
  readonly values: Record<string, Value>;
  /** By channel, on the monotonic clock. A value that is not listed has an unknown age, and is never fresh. */
  readonly heardAt: Map<string, number>;
  /** By channel, for a value from the last run: when it was heard, in milliseconds since 1970. */
  readonly restoredFrom: Map<string, number>;
}

/** By device key and channel: the last value, when it was heard, and whether it was restored from disk. */
export class StateStore {
  readonly #clock: Clock;
  readonly #states = new Map<string, DeviceState>();

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  keys(): string[] {
    return [...this.#states.keys()];
  }

  delete(key: string): void {
    this.#states.delete(key);
  }

  valuesAt(key: string): Values | undefined {
    return this.#states.get(key)?.values;
  }

  /** The values count as heard now. `refreshed` means that none has changed, and that a value has become fresh again. */
  update(device: Device, values: Values): 'changed' | 'refreshed' | undefined {
    const state = this.#getOrCreate(device.key);
    const now = this.#clock.elapsed();
    let outcome: 'changed' | 'refreshed' | undefined;
    for (const name in values) {
      const value = values[name] ?? null;
      const before = state.values[name] ?? null;
      const wasFresh = now - (state.heardAt.get(name) ?? Number.NEGATIVE_INFINITY) < freshFor(device, name);
      const wasRestored = state.restoredFrom.delete(name);
      if (value !== before && !isDeepStrictEqual(value, before)) outcome = 'changed';
      else if (wasRestored || !wasFresh) outcome ??= 'refreshed';
      state.values[name] = value;
      state.heardAt.set(name, now);
    }
    return outcome;
  }

  /** Adds values of unknown age, which can be shown and are never fresh. They replace no value that has an age. */
  addOld(key: string, values: Values): void {
    const state = this.#getOrCreate(key);
    for (const name in values) {
      if (!state.heardAt.has(name)) state.values[name] = values[name] ?? null;
    }
  }

  /** Takes values that were heard earlier in this run, at these times on the monotonic clock. */
  replace(key: string, values: Values, heardAt: ReadonlyMap<string, number>): DeviceState {
    const state = { values: { ...values }, heardAt: new Map(heardAt), restoredFrom: new Map<string, number>() };
    this.#states.set(key, state);
    return state;
  }

  /** Takes values from the last run. Those without a time in `heard` can be shown, and are never fresh. */
  restore(key: string, { values, heard = {} }: Pick<CachedReading, 'values' | 'heard'>): void {
    const state = this.replace(key, values, new Map());
    for (const [name, epoch] of Object.entries(heard)) {
      state.heardAt.set(name, this.#toMonotonic(epoch));
      state.restoredFrom.set(name, epoch);
    }
  }

  /** Returns nothing if the value is unknown, of unknown age, or too old for its kind. */
  fresh(device: Device, name: string): FreshValue | undefined {
    const state = this.#states.get(device.key);
    const value = state?.values[name] ?? null;
    const ageMs = state && this.#ageOf(state, name);
    if (!state || value === null || ageMs === undefined || ageMs >= freshFor(device, name)) return undefined;
    return { value, ageMs, isRestored: state.restoredFrom.has(name) };
  }

  /** By channel, when each value was heard, in milliseconds since 1970. */
  heardTimes(key: string): Record<string, number> {
    const state = this.#states.get(key);
    if (!state) return {};
    const now = this.#clock.now();
    const names = [...state.heardAt.keys()];
    return Object.fromEntries(names.map((name) => [name, Math.floor(now - Number(this.#ageOf(state, name)))]));
  }

  #getOrCreate(key: string): DeviceState {
    return this.#states.get(key) ?? this.replace(key, {}, new Map());
  }

  #toMonotonic(epoch: number): number {
    return this.#clock.elapsed() - Math.max(0, this.#clock.now() - epoch);
  }

  /** The clock may be corrected after the start. That can make a restored value older, and never makes it newer. */
  #ageOf({ heardAt, restoredFrom }: DeviceState, name: string): number | undefined {
    const known = heardAt.get(name);
    if (known === undefined) return undefined;
    const epoch = restoredFrom.get(name);
    const earliest = epoch === undefined ? known : Math.min(known, this.#toMonotonic(epoch));
    heardAt.set(name, earliest);
    return this.#clock.elapsed() - earliest;
  }
}
