import { type Clock, SECOND, Timer } from '../../core/time/clock.js';
import type { Outbox } from './outbox.js';

/** It also covers the evoGateway output, whose own connection may return two seconds later after an outage. */
const CLEAR_AFTER = 5 * SECOND;

/**
 * Home Assistant logs an error if a topic is cleared while an entity listens to it. So such a topic is cleared only
 * when the broker has had the changed discovery topics for a while. Time without a connection does not count.
 */
export class DelayedClears {
  readonly #outbox: Outbox;
  readonly #timer: Timer;
  readonly #topics = new Set<string>();
  #isConnected = false;

  constructor(outbox: Outbox, clock: Clock) {
    this.#outbox = outbox;
    this.#timer = new Timer(clock);
  }

  /** The topic is not cleared if it is published again in the meantime. */
  add(topic: string): void {
    this.#outbox.forget(topic);
    this.#topics.add(topic);
    this.postpone();
  }

  /** Starts the delay again. */
  postpone(): void {
    if (this.#isConnected && this.#topics.size > 0) this.#timer.set(CLEAR_AFTER, () => this.#clear());
  }

  resume(): void {
    this.#isConnected = true;
    this.postpone();
  }

  suspend(): void {
    this.#isConnected = false;
    this.#timer.clear();
  }

  #clear(): void {
    if (this.#outbox.hasBacklog) {
      this.postpone();
      return;
    }
    for (const topic of this.#topics) if (!this.#outbox.retained.has(topic)) this.#outbox.resend(topic);
    this.#topics.clear();
  }
}
