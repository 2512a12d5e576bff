import { type BackOff, backOffDelay } from '../../core/time/back-off.js';
import { type Cancel, type Clock, DAY, every, MINUTE } from '../../core/time/clock.js';
import type { Outbox } from './outbox.js';
import type { PacketLimit } from './packet-limit.js';
import type { StaleTopics } from './stale-topics.js';
import type { Subscriber } from './subscriber.js';
import type { Subscriptions } from './subscriptions.js';

const RETRY_EVERY = MINUTE;
/** For what made the broker close the connection. Each such retry may take the gateway offline for some seconds. */
const COSTLY_RETRY: BackOff = { firstMs: 15 * MINUTE, longestMs: DAY };

export interface RetryParts {
  readonly limit: PacketLimit;
  readonly outbox: Outbox;
  readonly subscriber: Subscriber;
  readonly subscriptions: Subscriptions;
  readonly staleTopics: StaleTopics;
}

/** Tries again what the broker has refused, because a broker can reload its settings without closing a connection. */
export class Retries {
  readonly #parts: RetryParts;
  readonly #clock: Clock;
  #stop: Cancel | undefined;
  #costlyRetries = 0;
  #minutesSinceCostlyRetry = 0;

  constructor(parts: RetryParts, clock: Clock) {
    this.#parts = parts;
    this.#clock = clock;
  }

  resume(): void {
    this.#stop = every(this.#clock, RETRY_EVERY, () => this.#retry());
  }

  suspend(): void {
    this.#stop?.();
  }

  /** The broker may have restarted with other settings, so the next connection tries everything. */
  afterOutage(): void {
    this.#costlyRetries = 0;
    this.#allowCostlyRetry();
  }

  #allowCostlyRetry(): void {
    this.#minutesSinceCostlyRetry = 0;
    this.#parts.limit.retry();
    this.#parts.subscriber.retry();
  }

  #retry(): void {
    const { outbox, subscriptions, staleTopics } = this.#parts;
    this.#minutesSinceCostlyRetry++;
    if (this.#minutesSinceCostlyRetry * MINUTE >= backOffDelay(COSTLY_RETRY, this.#costlyRetries + 1)) {
      this.#costlyRetries++;
      this.#allowCostlyRetry();
      outbox.resendTooLarge();
    }
    subscriptions.retryRefused();
    staleTopics.retryRefused();
  }
}
