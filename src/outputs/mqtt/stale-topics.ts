import { type Clock, SECOND, Timer } from '../../core/time/clock.js';
import type { DelayedClears } from './delayed-clears.js';
import type { Outbox } from './outbox.js';
import type { Subscriber } from './subscriber.js';
import { matchFilter } from './topics.js';

/** MQTT does not mark the end of the retained messages, so they are given this long to arrive. */
const RETAINED_ARRIVE_WITHIN = 10 * SECOND;

/** A discovery topic that the broker had stored. `wildcards` has the topic level for each `+` of the filter. */
export interface StoredConfig {
  readonly topic: string;
  readonly wildcards: readonly string[];
  readonly payload: Buffer;
}

/** It sees every stored config. One that the session publishes itself is never cleared. */
export type ConfigTest = (config: StoredConfig) => boolean;

interface Owned {
  readonly filter: string;
  readonly levels: readonly string[];
  /** Only a filter of discovery topics has it. */
  readonly mayClear: ConfigTest | undefined;
}

/** Reads the broker's retained topics, and clears those of ours that the session does not have. */
export class StaleTopics {
  readonly #outbox: Outbox;
  readonly #subscriber: Subscriber;
  readonly #delayedClears: DelayedClears;
  readonly #timer: Timer;
  readonly #owned: Owned[] = [];
  #isAllowed = false;

  constructor(outbox: Outbox, subscriber: Subscriber, delayedClears: DelayedClears, clock: Clock) {
    this.#delayedClears = delayedClears;
    this.#outbox = outbox;
    this.#subscriber = subscriber;
    this.#timer = new Timer(clock);
  }

  own(filter: string, mayClear?: ConfigTest): void {
    this.#owned.push({ filter, levels: filter.split('/'), mayClear });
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
    if (!this.#isAllowed || payload.length === 0) return;
    const topicLevels = topic.split('/');
    for (const { levels, mayClear } of this.#owned) {
      const wildcards = matchFilter(levels, topicLevels);
      if (!wildcards || mayClear?.({ topic, wildcards, payload }) === false) continue;
      if (this.#outbox.retained.has(topic)) return;
      if (mayClear) this.#clearConfig(topic);
      else this.#delayedClears.add(topic);
    }
  }

  suspend(): void {
    this.#timer.clear();
  }

  #clearConfig(topic: string): void {
    this.#outbox.resend(topic);
    this.#delayedClears.postpone();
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
