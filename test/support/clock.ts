import { setImmediate } from 'node:timers/promises';

/** A Thursday, 20:00 in Amsterdam. */
export const START = Date.parse('2026-01-15T20:00:00+01:00');

/** The same clock, until `cancelAll` is called. After that, none of its timers runs. */
export function cancellable(base) {
  let isCancelled = false;
  const clock = {
    now: () => base.now(),
    elapsed: () => base.elapsed(),
    after: (ms, action) => base.after(ms, () => isCancelled || action()),
  };
  const cancelAll = () => {
    isCancelled = true;
  };
  return { clock, cancelAll };
}

export class ManualClock {
  #elapsed = 0;
  #offset = START;
  #timers = new Set<{ at: number; action: () => void }>();

  settle = () => setImmediate();
  now = () => this.#offset + this.#elapsed;
  elapsed = () => this.#elapsed;

  /** In whole milliseconds, like the real clock. What is left of a fraction can be too small to move time on. */
  after(ms, action) {
    const timer = { at: this.#elapsed + Math.max(0, Math.ceil(ms)), action };
    this.#timers.add(timer);
    return () => void this.#timers.delete(timer);
  }

  get pending() {
    return this.#timers.size;
  }

  /** When the next timer is due. */
  get nextAt() {
    return Math.min(...[...this.#timers].map(({ at }) => at));
  }

  /** The date changes, and no time passes. */
  jump(ms) {
    this.#offset += ms;
  }

  /** Promises and streams settle between one timer and the next. */
  async advance(ms) {
    const end = this.#elapsed + ms;
    for (;;) {
      await this.settle();
      let next;
      for (const timer of this.#timers) if (timer.at <= end && (!next || timer.at < next.at)) next = timer;
      if (!next) break;
      this.#timers.delete(next);
      this.#elapsed = next.at;
      next.action();
    }
    this.#elapsed = end;
  }

  /** Lets time pass until the promise has settled. */
  async wait(promise, step = 50) {
    let isSettled = false;
    const settled = promise.finally(() => {
      isSettled = true;
    });
    settled.catch(() => {});
    await setImmediate();
    while (!isSettled) await this.advance(step);
    return settled;
  }
}
