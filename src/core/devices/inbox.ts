import { placeOf } from '../schema/schema.js';
import type { Memory } from '../state-cache.js';
import type { Values } from './feature.js';

const CAPACITY = 500;

/** Its values are kept so that it has a state the moment it is approved. They are not published. */
export type Stranger = Memory['inbox'][number];

/** What was heard and is not in the schema, the longest silent first. */
export class Inbox {
  readonly #strangers = new Map<string, Stranger>();

  constructor(remembered: readonly Stranger[]) {
    for (const stranger of remembered) this.#strangers.set(placeOf(stranger.port, stranger.address), stranger);
  }

  list(): Stranger[] {
    return [...this.#strangers.values()];
  }

  get(place: string): Stranger | undefined {
    return this.#strangers.get(place);
  }

  /** The model may depend on the values, so it is asked for once they are in. */
  hear(port: string, address: string, values: Values, now: number, model: () => string): void {
    const place = placeOf(port, address);
    const stranger = { port, address, model: '', values: { ...this.take(place)?.values, ...values }, last_seen: now };
    this.#strangers.set(place, stranger);
    stranger.model = model();
    for (const oldest of this.#strangers.keys()) {
      if (this.#strangers.size <= CAPACITY) break;
      this.#strangers.delete(oldest);
    }
  }

  amend(place: string, values: Values): void {
    const stranger = this.#strangers.get(place);
    if (stranger) Object.assign(stranger.values, values);
  }

  take(place: string): Stranger | undefined {
    const stranger = this.#strangers.get(place);
    this.#strangers.delete(place);
    return stranger;
  }
}
