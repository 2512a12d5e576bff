import { EventEmitter } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import type { Clock } from '../time/clock.js';
import type { CachedReading } from './cached-reading.js';
import { type Device, type DeviceProblem, fullState } from './device.js';
import type { Value, Values } from './feature.js';

interface DeviceEvents {
  /** A renamed device is in `removed` with its old id, and in `changed` with its new id. */
  devices: [changed: readonly Device[], removed: readonly Device[]];
  state: [device: Device];
  /** `isAvailable` or `problemOf` has changed. */
  availability: [device: Device];
  event: [device: Device, channel: string, eventType: string, details?: Values];
}

interface Reading {
  readonly values: Record<string, Value>;
  lastSeen: number;
  /** `lastSeen` on the monotonic clock. */
  heardAt: number;
}

/** The devices of the schema, with their last reported values and their availability. */
export class DeviceRegistry extends EventEmitter<DeviceEvents> {
  readonly #clock: Clock;
  readonly #isPortOnline: (port: string) => boolean;
  /** These three are by device key. */
  readonly #readings = new Map<string, Reading>();
  readonly #problems = new Map<string, DeviceProblem>();
  readonly #available = new Set<string>();
  #all: readonly Device[] = [];
  #byId = new Map<string, Device>();
  #byKey = new Map<string, Device>();

  constructor(clock: Clock, isPortOnline: (port: string) => boolean) {
    super();
    this.#clock = clock;
    this.#isPortOnline = isPortOnline;
  }

  /** The list is never changed. `setDevices` replaces it. */
  get all(): readonly Device[] {
    return this.#all;
  }

  get(id: string): Device | undefined {
    return this.#byId.get(id);
  }

  deviceAt(key: string): Device | undefined {
    return this.#byKey.get(key);
  }

  valuesAt(key: string): Values | undefined {
    return this.#readings.get(key)?.values;
  }

  stateOf(device: Device): Values {
    return fullState(device, this.valuesAt(device.key) ?? {});
  }

  isAvailable(device: Device): boolean {
    return this.#available.has(device.key);
  }

  /** Why its driver has marked it offline. */
  problemOf(device: Device): DeviceProblem | undefined {
    return this.#problems.get(device.key);
  }

  msSinceHeard({ key }: Device): number {
    return this.#clock.elapsed() - (this.#readings.get(key)?.heardAt ?? Number.NEGATIVE_INFINITY);
  }

  /** Takes values that were heard in an earlier run, or while the device was in the inbox. */
  restore(key: string, { values, last_seen }: CachedReading): void {
    const age = Math.max(0, this.#clock.now() - last_seen);
    this.#readings.set(key, { values: { ...values }, lastSeen: last_seen, heardAt: this.#clock.elapsed() - age });
  }

  cachedState(): Record<string, CachedReading> {
    return Object.fromEntries(
      [...this.#readings].map(([key, { values, lastSeen }]) => [key, { values, last_seen: lastSeen }]),
    );
  }

  setDevices(devices: readonly Device[]): void {
    const before = this.#byId;
    this.#all = devices;
    this.#byId = new Map(devices.map((device) => [device.id, device]));
    this.#byKey = new Map(devices.map((device) => [device.key, device]));
    for (const collection of [this.#readings, this.#problems, this.#available]) {
      for (const key of collection.keys()) if (!this.#byKey.has(key)) collection.delete(key);
    }
    const removed = [...before.values()].filter(({ id }) => !this.#byId.has(id));
    const changed = devices.filter((device) => !isDeepStrictEqual(device, before.get(device.id)));
    for (const device of changed) this.#updateAvailability(device);
    if (changed.length > 0 || removed.length > 0) this.emit('devices', changed, removed);
  }

  /** The device has been heard. */
  report(device: Device, values: Values): void {
    const reading = this.#readingOf(device);
    reading.lastSeen = this.#clock.now();
    reading.heardAt = this.#clock.elapsed();
    this.update(device, values);
    const hadProblem = this.#problems.delete(device.key);
    if (this.#updateAvailability(device) || hadProblem) this.emit('availability', device);
  }

  /** The device is offline until the next `report`. */
  markOffline(device: Device, problem: DeviceProblem | undefined): void {
    const reading = this.#readingOf(device);
    reading.lastSeen = 0;
    reading.heardAt = Number.NEGATIVE_INFINITY;
    const isNewProblem =
      problem && device.offlineAfterMs !== 'never' && !isDeepStrictEqual(problem, this.problemOf(device));
    if (isNewProblem) this.#problems.set(device.key, problem);
    if (this.#updateAvailability(device) || isNewProblem) this.emit('availability', device);
  }

  /** Call it when a port is replaced, because its new settings may have solved the problems. */
  clearProblems(port: string): void {
    for (const device of this.#all) {
      if (device.port !== port || !this.#problems.delete(device.key)) continue;
      this.#updateAvailability(device);
      this.emit('availability', device);
    }
  }

  /** Changes values without counting the device as heard. */
  update(device: Device, values: Values): void {
    const known = this.#readingOf(device).values;
    let hasChanged = false;
    for (const name in values) {
      const value = values[name] ?? null;
      const before = known[name] ?? null;
      hasChanged ||= value !== before && !isDeepStrictEqual(value, before);
      known[name] = value;
    }
    if (hasChanged) this.emit('state', device);
  }

  /** Call it regularly, and when the status of a port changes. */
  checkAvailability(): void {
    for (const device of this.#all) {
      if (this.#updateAvailability(device)) this.emit('availability', device);
    }
  }

  #readingOf({ key }: Device): Reading {
    const reading = this.#readings.get(key) ?? { values: {}, lastSeen: 0, heardAt: Number.NEGATIVE_INFINITY };
    this.#readings.set(key, reading);
    return reading;
  }

  #isResponding(device: Device): boolean {
    const { key, offlineAfterMs } = device;
    if (offlineAfterMs === 'never') return true;
    return !this.#problems.has(key) && (offlineAfterMs === undefined || this.msSinceHeard(device) < offlineAfterMs);
  }

  /** Returns whether the availability has changed. */
  #updateAvailability(device: Device): boolean {
    const isAvailable = this.#isPortOnline(device.port) && this.#isResponding(device);
    if (isAvailable === this.#available.has(device.key)) return false;
    if (isAvailable) this.#available.add(device.key);
    else this.#available.delete(device.key);
    return true;
  }
}
