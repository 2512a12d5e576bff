import { EventEmitter } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import type { StateCache } from '../state-cache.js';
import type { Clock } from '../time/clock.js';
import { type Device, fullState } from './device.js';
import type { Value, Values } from './feature.js';

interface DeviceEvents {
  /** `removed` are ids that no longer exist. A renamed device is removed under one id and changed under another. */
  devices: [changed: readonly Device[], removed: readonly Device[]];
  state: [device: Device];
  availability: [device: Device];
  event: [device: Device, channel: string, eventType: string, details?: Values];
}

type Remembered = StateCache['devices'][string];

interface Reading {
  readonly values: Record<string, Value>;
  lastSeen: number;
  /** `lastSeen` on the clock that does not jump. */
  heardAt: number;
}

/** The devices of the schema, what they last said, and whether they are still there. */
export class DeviceRegistry extends EventEmitter<DeviceEvents> {
  readonly #clock: Clock;
  readonly #isPortOnline: (port: string) => boolean;
  readonly #readings = new Map<string, Reading>();
  readonly #available = new Set<string>();
  #devices: readonly Device[] = [];
  #byId = new Map<string, Device>();
  #byPlace = new Map<string, Device>();

  constructor(clock: Clock, isPortOnline: (port: string) => boolean) {
    super();
    this.#clock = clock;
    this.#isPortOnline = isPortOnline;
  }

  /** The list is replaced, and never changed. */
  get all(): readonly Device[] {
    return this.#devices;
  }

  get(id: string): Device | undefined {
    return this.#byId.get(id);
  }

  deviceAt(place: string): Device | undefined {
    return this.#byPlace.get(place);
  }

  valuesAt(place: string): Values | undefined {
    return this.#readings.get(place)?.values;
  }

  stateOf(device: Device): Values {
    return fullState(device, this.valuesAt(device.key) ?? {});
  }

  isAvailable(device: Device): boolean {
    return this.#available.has(device.key);
  }

  /** Milliseconds since the device was last heard. */
  msSinceHeard({ key: place }: Device): number {
    return this.#clock.elapsed() - (this.#readings.get(place)?.heardAt ?? Number.NEGATIVE_INFINITY);
  }

  /** Takes in what was heard from a place before it had a device: in an earlier run, or in the inbox. */
  restore(place: string, { values, last_seen }: Remembered): void {
    const age = Math.max(0, this.#clock.now() - last_seen);
    this.#readings.set(place, { values: { ...values }, lastSeen: last_seen, heardAt: this.#clock.elapsed() - age });
  }

  cachedState(): StateCache['devices'] {
    return Object.fromEntries(
      [...this.#readings].map(([place, { values, lastSeen }]) => [place, { values, last_seen: lastSeen }]),
    );
  }

  setDevices(devices: readonly Device[]): void {
    const before = this.#byId;
    this.#devices = devices;
    this.#byId = new Map(devices.map((device) => [device.id, device]));
    this.#byPlace = new Map(devices.map((device) => [device.key, device]));
    for (const place of this.#readings.keys()) {
      if (!this.#byPlace.has(place)) this.#readings.delete(place);
    }
    const removed = [...before.values()].filter(({ id }) => !this.#byId.has(id));
    const changed = devices.filter((device) => !isDeepStrictEqual(device, before.get(device.id)));
    for (const { key: place } of before.values()) {
      if (!this.#byPlace.has(place)) this.#available.delete(place);
    }
    for (const device of changed) this.#judge(device);
    if (changed.length > 0 || removed.length > 0) this.emit('devices', changed, removed);
  }

  report(device: Device, values: Values): void {
    const reading = this.#readingOf(device);
    reading.lastSeen = this.#clock.now();
    reading.heardAt = this.#clock.elapsed();
    this.update(device, values);
    if (this.#judge(device)) this.emit('availability', device);
  }

  /** The device has been asked, and is not there. It is offline until it is heard again. */
  markOffline(device: Device): void {
    Object.assign(this.#readingOf(device), { lastSeen: 0, heardAt: Number.NEGATIVE_INFINITY });
    if (this.#judge(device)) this.emit('availability', device);
  }

  /** Changes the state of a device that has not been heard itself. */
  update(device: Device, values: Values): void {
    const known = this.#readingOf(device).values;
    let changed = false;
    for (const name in values) {
      const value = values[name] ?? null;
      const before = known[name] ?? null;
      changed ||= value !== before && !isDeepStrictEqual(value, before);
      known[name] = value;
    }
    if (changed) this.emit('state', device);
  }

  /** Call it as time passes, and when a port comes or goes. */
  checkAvailability(): void {
    for (const device of this.#byId.values()) {
      if (this.#judge(device)) this.emit('availability', device);
    }
  }

  #readingOf({ key: place }: Device): Reading {
    const reading = this.#readings.get(place) ?? { values: {}, lastSeen: 0, heardAt: Number.NEGATIVE_INFINITY };
    this.#readings.set(place, reading);
    return reading;
  }

  /** Settles whether the device is available, and says whether that is news. */
  #judge(device: Device): boolean {
    const { key: place, port, offlineAfterMs: silence } = device;
    const available = this.#isPortOnline(port) && (silence === undefined || this.msSinceHeard(device) < silence);
    if (available === this.#available.has(place)) return false;
    if (available) this.#available.add(place);
    else this.#available.delete(place);
    return true;
  }
}
