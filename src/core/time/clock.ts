export type Cancel = () => void;

/** All time comes from here, so that a test can simulate a week in milliseconds. */
export interface Clock {
  /** Milliseconds since 1970. It may jump, so use it for dates and never for durations. */
  now(): number;
  /** Milliseconds since some fixed moment. It never jumps. */
  elapsed(): number;
  after(ms: number, action: () => void): Cancel;
}

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** A longer `setTimeout` fires at once. */
const LONGEST_TIMER = 2 ** 31 - 1;

export const systemClock: Clock = {
  now: () => Date.now(),
  elapsed: () => performance.now(),
  after(ms, action) {
    const timer = setTimeout(action, Math.min(Math.ceil(ms), LONGEST_TIMER));
    return () => clearTimeout(timer);
  },
};

export function every(clock: Clock, ms: number, action: () => void): Cancel {
  let cancel = clock.after(ms, function tick() {
    cancel = clock.after(ms, tick);
    action();
  });
  return () => cancel();
}

/** A restartable timer. Setting it again cancels the earlier action. */
export class Timer {
  readonly #clock: Clock;
  #cancel: Cancel | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  get isSet(): boolean {
    return this.#cancel !== undefined;
  }

  set(ms: number, action: () => void): void {
    this.clear();
    this.#cancel = this.#clock.after(ms, () => {
      this.#cancel = undefined;
      action();
    });
  }

  clear(): void {
    this.#cancel?.();
    this.#cancel = undefined;
  }
}
