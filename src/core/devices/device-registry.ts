import { EventEmitter } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import type { Clock } from '../time/clock.js';
import type { CachedReading } from './cached-reading.js';
import { type Device, type DeviceProblem, fullState } from './device.js';
import type { Values } from './feature.js';
import { type FreshValue, StateStore } from './state-store.js';

interface DeviceEvents {
  /** A renamed device is in `removed` with its old id, and in `changed` with its new id. */
  devices: [changed: readonly Device[], removed: readonly Device[]];
  state: [device: Device];
  /** A value that a rule could not use has been heard again, unchanged. */
  refreshed: [device: Device];
  /** `isAvailable` or `problemOf` has changed. */
  availability: [device: Device];
  event: [device: Device, channel: string, eventType: string, details?: Values];
}

/** When anything was last heard from a device. */
interface LastSeen {
  readonly epoch: number;
  /** On the monotonic clock. */
  readonly at: number;
}

/** The devices of the schema, with their last reported values and their availability. */
export class DeviceRegistry extends EventEmitter<DeviceEvents> {
  readonly #clock: Clock;
  readonly #isPortOnline: (port: string) => boolean;
  readonly #store: StateStore;
  /** These three are by device key. */
  readonly #lastSeen = new Map<string, LastSeen>();
  readonly #problems = new Map<string, DeviceProblem>();
  readonly #available = new Set<string>();
  #all: readonly Device[] = [];
  #byId = new Map<string, Device>();
  #byKey = new Map<string, Device>();

  constructor(clock: Clock, isPortOnline: (port: string) => boolean) {
    super();
    this.#clock = clock;
    this.#store = new StateStore(clock);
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
    return this.#store.valuesAt(key);
  }

  stateOf(device: Device): Values {
    return fullState(device, this.valuesAt(device.key) ?? {});
  }

  /** What a rule may act on. Returns nothing if the device is offline, or the value is unknown or too old. */
  fresh(device: Device, channel: string): FreshValue | undefined {
    return this.isAvailable(device) ? this.#store.fresh(device, channel) : undefined;
  }

  isAvailable(device: Device): boolean {
    return this.#available.has(device.key);
  }

  /** Why its driver has marked it offline. */
  problemOf(device: Device): DeviceProblem | undefined {
    return this.#problems.get(device.key);
  }

  msSinceHeard({ key }: Device): number {
    return this.#clock.elapsed() - (this.#lastSeen.get(key)?.at ?? Number.NEGATIVE_INFINITY);
  }

  /** Takes values from an earlier run. */
  restore(key: string, reading: CachedReading): void {
    this.#store.restore(key, reading);
    this.#setLastSeen(key, reading.last_seen);
  }

  /** Takes values that were heard while the device was in the inbox. `heardAt` is by channel, on the monotonic clock. */
  takeFromInbox(key: string, { values, last_seen }: CachedReading, heardAt: ReadonlyMap<string, number>): void {
    this.#store.replace(key, values, heardAt);
    this.#setLastSeen(key, last_seen);
  }

  /** See `CachedReading.heard`. */
  cachedState(isCleanStop: boolean): Record<string, CachedReading> {
    const readingAt = (key: string): CachedReading => ({
      values: { ...this.#store.valuesAt(key) },
      last_seen: this.#lastSeen.get(key)?.epoch ?? 0,
      ...(isCleanStop && { heard: this.#store.heardTimes(key) }),
    });
    return Object.fromEntries(this.#store.keys().map((key) => [key, readingAt(key)]));
  }

  setDevices(devices: readonly Device[]): void {
    const before = this.#byId;
    this.#all = devices;
    this.#byId = new Map(devices.map((device) => [device.id, device]));
    this.#byKey = new Map(devices.map((device) => [device.key, device]));
    for (const collection of [this.#store, this.#lastSeen, this.#problems, this.#available]) {
      for (const key of collection.keys()) if (!this.#byKey.has(key)) collection.delete(key);
    }
    const removed = [...before.values()].filter(({ id }) => !this.#byId.has(id));
    const changed = devices.filter((device) => !isDeepStrictEqual(device, before.get(device.id)));
    for (const device of changed) this.#updateAvailability(device);
    if (changed.length > 0 || removed.length > 0) this.emit('devices', changed, removed);
  }

  /** The device has been heard. */
  report(device: Device, values: Values): void {
    this.#lastSeen.set(device.key, { epoch: this.#clock.now(), at: this.#clock.elapsed() });
    this.update(device, values);
    const hadProblem = this.#problems.delete(device.key);
    if (this.#updateAvailability(device) || hadProblem) this.emit('availability', device);
  }

  /** The device is offline until the next `report`. */
  markOffline(device: Device, problem: DeviceProblem | undefined): void {
    this.#lastSeen.delete(device.key);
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
    const outcome = this.#store.update(device, values);
    if (outcome) this.emit(outcome === 'changed' ? 'state' : 'refreshed', device);
  }

  /** See `PortContext.reportOld`. */
  addOld(device: Device, values: Values): void {
    this.#store.addOld(device.key, values);
    this.emit('state', device);
  }

  /** Call it regularly, and when the status of a port changes. */
  checkAvailability(): void {
    for (const device of this.#all) {
      if (this.#updateAvailability(device)) this.emit('availability', device);
    }
  }

  #setLastSeen(key: string, epoch: number): void {
    this.#lastSeen.set(key, { epoch, at: this.#clock.elapsed() - Math.max(0, this.#clock.now() - epoch) });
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
