import { SECOND } from '../../core/time/clock.js';

/** Three polls are sent in this time. */
export const STALLED_AFTER_MS = 6 * SECOND;

/**
 * The polls that have had no reply, as times on `clock.elapsed()`. A reply does not say which poll it answers, so it is
 * taken to answer the oldest. Its age is then never underestimated.
 */
export class OpenPolls {
  #sentAt: number[] = [];
  /** A line has arrived since the list was last empty. */
  #wasHeard = false;

  add(now: number): void {
    if (this.#sentAt.length === 0) this.#wasHeard = false;
    this.#sentAt.push(now);
  }

  /** Call it for each line that is not an echo. */
  heard(): void {
    this.#wasHeard = true;
  }

  takeOldest(): number | undefined {
    return this.#sentAt.shift();
  }

  /**
   * What to do when the next poll is due. If the module speaks while polls are open, their replies are late or lost.
   * Polling then waits for them, so that they cannot be taken for the replies to newer polls.
   */
  nextStep(now: number): 'poll' | 'wait' | 'reset' {
    const [oldest] = this.#sentAt;
    if (oldest === undefined) return 'poll';
    const isOverdue = now - oldest >= STALLED_AFTER_MS;
    if (!this.#wasHeard) return isOverdue ? 'reset' : 'poll';
    if (!isOverdue) return 'wait';
    this.#sentAt.shift();
    return this.#sentAt.length === 0 ? 'poll' : 'wait';
  }

  clear(): void {
    this.#sentAt = [];
  }
}
