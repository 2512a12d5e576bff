import { type Clock, SECOND, Timer } from '../../core/time/clock.js';
import type { Outbox } from './outbox.js';
import type { Subscriber } from './subscriber.js';
import { matchFilter } from './topics.js';

/** MQTT does not mark the end of the retained messages, so they are given this long to arrive. */
const RETAINED_ARRIVE_WITHIN = 10 * SECOND;

export type OwnershipTest = (wildcards: readonly string[], payload: Buffer) => boolean;

interface Owned {
  readonly filter: string;
  readonly levels: readonly string[];
  readonly isOurs: OwnershipTest;
}

/** Reads the broker's retained topics, and clears those of ours that the session does not have. */
export class StaleTopics {
  readonly #outbox: Outbox;
  readonly #subscriber: Subscriber;
  readonly #timer: Timer;
  readonly #owned: Owned[] = [];
  #isAllowed = false;

  constructor(outbox: Outbox, subscriber: Subscriber, clock: Clock) {
    this.#outbox = outbox;
    this.#subscriber = subscriber;
    this.#timer = new Timer(clock);
  }

  own(filter: string, isOurs: OwnershipTest): void {
    this.#owned.push({ filter, levels: filter.split('/'), isOurs });
  }

  allow(): void {
    if (this.#isAllowed) return;
    this.#isAllowed = true;
    this.find();
  }

  find(): void {
    this.#read(this.#owned);
  }

  retryRefused(): void {
    this.#read(this.#owned.filter(({ filter }) => this.#subscriber.refused.has(filter)));
  }

  receiveRetained(topic: string, payload: Buffer): void {
    if (!this.#isAllowed || this.#outbox.retained.has(topic) || payload.length === 0) return;
    const topicLevels = topic.split('/');
    const isOwned = this.#owned.some(({ levels, isOurs }) => {
      const wildcards = matchFilter(levels, topicLevels);
      return wildcards && isOurs(wildcards, payload);
    });
    if (isOwned) this.#outbox.resend(topic);
  }

  suspend(): void {
    this.#timer.clear();
  }

  #read(owned: readonly Owned[]): void {
    if (!this.#isAllowed || owned.length === 0 || !this.#subscriber.isConnected) return;
    const filters = owned.map(({ filter }) => filter);
    void this.#subscriber.subscribe(filters, { qos: 0 });
    this.#timer.set(RETAINED_ARRIVE_WITHIN, () => {
      for (const { filter } of this.#owned) this.#subscriber.unsubscribe(filter);
    });
  }
}
