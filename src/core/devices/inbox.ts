import { z } from 'zod';
import { deviceKey } from '../schema/schema.js';
import type { Clock } from '../time/clock.js';
import { cachedReading } from './cached-reading.js';
import type { Values } from './feature.js';

const CAPACITY = 500;

/** The values are not published. They are kept so that the device has a state as soon as it is approved. */
export const inboxEntry = cachedReading.extend({ port: z.string(), address: z.string(), model: z.string() });

export type InboxEntry = z.infer<typeof inboxEntry>;

/** The devices that were heard and are not in the schema. The least recently heard comes first. */
export class Inbox {
  readonly #entries = new Map<string, InboxEntry>();
  /** By channel, on the monotonic clock. It is not saved. */
  readonly #heardAt = new WeakMap<InboxEntry, Map<string, number>>();
  readonly #clock: Clock;

  constructor(cached: readonly InboxEntry[], clock: Clock) {
    this.#clock = clock;
    for (const entry of cached) this.#entries.set(deviceKey(entry.port, entry.address), entry);
  }

  list(): InboxEntry[] {
    return [...this.#entries.values()];
  }

  get(key: string): InboxEntry | undefined {
    return this.#entries.get(key);
  }

  heardTimesOf(entry: InboxEntry): ReadonlyMap<string, number> {
    return this.#heardAt.get(entry) ?? new Map();
  }

  /** The model may depend on the values, so `model` is called after they are stored. */
  report(port: string, address: string, values: Values, model: () => string): void {
    const key = deviceKey(port, address);
    const earlier = this.take(key);
    const entry = { port, address, model: '', values: { ...earlier?.values }, last_seen: this.#clock.now() };
    this.#entries.set(key, entry);
    this.#heardAt.set(entry, new Map(earlier && this.heardTimesOf(earlier)));
    this.update(key, values);
    entry.model = model();
    for (const oldest of this.#entries.keys()) {
      if (this.#entries.size <= CAPACITY) break;
      this.#entries.delete(oldest);
    }
  }

  update(key: string, values: Values): void {
    const entry = this.#entries.get(key);
    if (!entry) return;
    Object.assign(entry.values, values);
    for (const name in values) this.#heardAt.get(entry)?.set(name, this.#clock.elapsed());
  }

  /** Removes the entries of every other port. */
  keepPorts(ports: { has(id: string): boolean }): void {
    for (const [key, { port }] of this.#entries) if (!ports.has(port)) this.#entries.delete(key);
  }

  take(key: string): InboxEntry | undefined {
    const entry = this.#entries.get(key);
    this.#entries.delete(key);
    return entry;
  }
}
