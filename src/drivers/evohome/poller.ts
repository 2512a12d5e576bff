import { type Clock, MINUTE, Timer } from '../../core/time/clock.js';
import type { Frame } from './codec/frame.js';
import { answeredKeys, type PolledRequest, requestKey } from './radio/read-request.js';
import type { Transmitter } from './radio/transmitter.js';

const FIRST_RETRY = MINUTE;

interface Progress {
  answeredAt?: number;
  failedAt: number;
  failures: number;
}

/** Asks, one question at a time, for whatever has not been overheard recently enough. */
export class Poller {
  readonly #transmitter: Transmitter;
  readonly #clock: Clock;
  readonly #timer: Timer;
  readonly #progress = new Map<string, Progress>();
  #polls = new Map<string, PolledRequest>();
  #isRunning = false;
  #isAsking = false;

  constructor(transmitter: Transmitter, clock: Clock) {
    this.#transmitter = transmitter;
    this.#clock = clock;
    this.#timer = new Timer(clock);
  }

  /** Where several are due, the most frequent goes first: a state matters more than a setting. */
  setPolls(polls: readonly PolledRequest[]): void {
    this.#polls = new Map(
      polls.toSorted((a, b) => a.intervalMs - b.intervalMs).map((poll) => [requestKey(poll.request), poll]),
    );
    this.#plan();
  }

  start(): void {
    this.#isRunning = true;
    this.#plan();
  }

  stop(): void {
    this.#isRunning = false;
    this.#timer.clear();
  }

  /** Takes a reply or an announcement from one of our own devices. */
  hear(frame: Frame): void {
    const answeredAt = this.#clock.elapsed();
    for (const key of answeredKeys(frame)) this.#progress.set(key, { answeredAt, failedAt: 0, failures: 0 });
  }

  hasBeenAnswered(request: Frame): boolean {
    return this.#progress.get(requestKey(request))?.answeredAt !== undefined;
  }

  #dueAt(key: string, { intervalMs: every }: PolledRequest): number {
    const { answeredAt = Number.NEGATIVE_INFINITY, failedAt = 0, failures = 0 } = this.#progress.get(key) ?? {};
    return failures > 0 ? failedAt + Math.min(every, FIRST_RETRY * 2 ** (failures - 1)) : answeredAt + every;
  }

  #plan(): void {
    if (!this.#isRunning || this.#isAsking) return;
    const now = this.#clock.elapsed();
    let soonest = Number.POSITIVE_INFINITY;
    for (const [key, poll] of this.#polls) {
      const dueAt = this.#dueAt(key, poll);
      if (dueAt <= now) {
        void this.#ask(key, poll);
        return;
      }
      soonest = Math.min(soonest, dueAt);
    }
    if (this.#polls.size > 0) this.#timer.set(soonest - now, () => this.#plan());
  }

  async #ask(key: string, { request }: PolledRequest): Promise<void> {
    const before = this.#progress.get(key);
    this.#isAsking = true;
    try {
      await this.#transmitter.send(request, before ? 'poll' : 'discovery');
      this.#progress.set(key, { answeredAt: this.#clock.elapsed(), failedAt: 0, failures: 0 });
    } catch {
      // The device goes offline by its silence, which says all that there is to say.
      this.#progress.set(key, { ...before, failedAt: this.#clock.elapsed(), failures: (before?.failures ?? 0) + 1 });
    }
    this.#isAsking = false;
    this.#plan();
  }
}
