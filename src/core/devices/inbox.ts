import { z } from 'zod';
import { deviceKey } from '../schema/schema.js';
import { cachedReading } from './cached-reading.js';
import type { Values } from './feature.js';

const CAPACITY = 500;

/** The values are not published. They are kept so that the device has a state as soon as it is approved. */
export const inboxEntry = cachedReading.extend({ port: z.string(), address: z.string(), model: z.string() });

export type InboxEntry = z.infer<typeof inboxEntry>;

/** The devices that were heard and are not in the schema. The least recently heard comes first. */
export class Inbox {
  readonly #entries = new Map<string, InboxEntry>();

  constructor(cached: readonly InboxEntry[]) {
    for (const entry of cached) this.#entries.set(deviceKey(entry.port, entry.address), entry);
  }

  list(): InboxEntry[] {
    return [...this.#entries.values()];
  }

  get(key: string): InboxEntry | undefined {
    return this.#entries.get(key);
  }

  /** The model may depend on the values, so `model` is called after they are stored. */
  report(port: string, address: string, values: Values, now: number, model: () => string): void {
    const key = deviceKey(port, address);
    const entry = { port, address, model: '', values: { ...this.take(key)?.values, ...values }, last_seen: now };
    this.#entries.set(key, entry);
    entry.model = model();
    for (const oldest of this.#entries.keys()) {
      if (this.#entries.size <= CAPACITY) break;
      this.#entries.delete(oldest);
    }
  }

  update(key: string, values: Values): void {
    const entry = this.#entries.get(key);
    if (entry) Object.assign(entry.values, values);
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
