import sortBy from 'ramda/es/sortBy';
import { backOffDelay } from '../core/time/back-off.js';
import { type Clock, Timer } from '../core/time/clock.js';

export interface Attempt {
  /** Aborts when the poller stops. */
  readonly signal: AbortSignal;
  /** The poll has been neither tried nor answered before. */
  readonly isFirst: boolean;
}

export interface Poll {
  /** Identifies the poll, so that its timing survives `setPolls`. */
  readonly key: string;
  readonly intervalMs: number;
  /** Polls with the same queue run one at a time. Use one queue for each host, so that a slow host delays no other. */
  readonly queue?: string;
  /** Rejects if there was no answer. The poller does not log that. */
  run(attempt: Attempt): Promise<unknown>;
}

interface Progress {
  readonly answeredAt?: number;
  readonly failedAt: number;
  readonly failures: number;
}

/** Runs each poll when its last answer is older than its interval. After a failure it tries again sooner. */
export class Poller {
  readonly #clock: Clock;
  readonly #firstRetryMs: number;
  readonly #timer: Timer;
  readonly #progress = new Map<string, Progress>();
  readonly #busyQueues = new Set<string | undefined>();
  #polls: readonly Poll[] = [];
  /** Present while the poller is started. */
  #running: AbortController | undefined;

  /** The delay after a failure starts at `firstRetryMs`, and doubles up to the poll's interval. */
  constructor(clock: Clock, firstRetryMs: number) {
    this.#clock = clock;
    this.#firstRetryMs = firstRetryMs;
    this.#timer = new Timer(clock);
  }

  /** The poll that has been due longest runs first. Among polls that have never run, that is the most frequent. */
  setPolls(polls: readonly Poll[]): void {
    const byKey = new Map(sortBy(({ intervalMs }) => intervalMs, polls).map((poll) => [poll.key, poll]));
    this.#polls = [...byKey.values()];
    this.#schedule();
  }

  start(): void {
    this.#running ??= new AbortController();
    this.#schedule();
  }

  stop(): void {
    this.#running?.abort();
    this.#running = undefined;
    this.#timer.clear();
  }

  /** Call it when the answer arrived without being asked for. That postpones the poll. */
  markAnswered(key: string): void {
    this.#progress.set(key, { answeredAt: this.#clock.elapsed(), failedAt: 0, failures: 0 });
  }

  hasBeenAnswered(key: string): boolean {
    return this.#progress.get(key)?.answeredAt !== undefined;
  }

  #dueAt({ key, intervalMs }: Poll): number {
    const { answeredAt = Number.NEGATIVE_INFINITY, failedAt = 0, failures = 0 } = this.#progress.get(key) ?? {};
    if (failures === 0) return answeredAt + intervalMs;
    return failedAt + backOffDelay({ firstMs: this.#firstRetryMs, longestMs: intervalMs }, failures);
  }

  #schedule(): void {
    if (!this.#running) return;
    const { signal } = this.#running;
    const now = this.#clock.elapsed();
    let soonest = Number.POSITIVE_INFINITY;
    const dueByQueue = new Map<string | undefined, Poll>();
    for (const poll of this.#polls) {
      if (this.#busyQueues.has(poll.queue)) continue;
      const dueAt = this.#dueAt(poll);
      const other = dueByQueue.get(poll.queue);
      if (dueAt > now) soonest = Math.min(soonest, dueAt);
      else if (!other || dueAt < this.#dueAt(other)) dueByQueue.set(poll.queue, poll);
    }
    for (const poll of dueByQueue.values()) void this.#run(poll, signal);
    if (Number.isFinite(soonest)) this.#timer.set(soonest - now, () => this.#schedule());
  }

  async #run(poll: Poll, signal: AbortSignal): Promise<void> {
    const before = this.#progress.get(poll.key);
    this.#busyQueues.add(poll.queue);
    try {
      await poll.run({ signal, isFirst: before === undefined });
      this.markAnswered(poll.key);
    } catch {
      const failures = (before?.failures ?? 0) + 1;
      this.#progress.set(poll.key, { ...before, failedAt: this.#clock.elapsed(), failures });
    }
    this.#busyQueues.delete(poll.queue);
    this.#schedule();
  }
}
