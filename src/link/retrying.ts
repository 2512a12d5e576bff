/** When to try a stick again, and what to say meanwhile. */
import { type Clock, MINUTE, SECOND } from '../core/time/clock.js';

/** An Arduino needs a moment between a close and an open. */
const FIRST_RETRY = 2 * SECOND;
const SLOWEST_RETRY = 30 * SECOND;
/** A link that lasted this long starts its back-off afresh. */
const STABLE_AFTER = MINUTE;

const HINTS: readonly (readonly [RegExp, string])[] = [
  [/no such file|file not found/i, 'Check the path; "hearthgate ports" lists the sticks that are plugged in.'],
  [/permission denied/i, 'Add the user to the group that owns it, usually "dialout".'],
  [/cannot lock|busy|access denied/i, 'Another program is using it.'],
];

export function whyNotOpen(path: string, error: string): string {
  const reason = error.replace(/^Error: /, '').replace(/,? cannot open .*|\.$/, '');
  const hint = HINTS.find(([pattern]) => pattern.test(reason))?.[1] ?? '';
  return `cannot open ${path}: ${reason}. ${hint}`.trim();
}

export class BackOff {
  readonly #clock: Clock;
  #wait = FIRST_RETRY;
  #openedAt: number | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  opened(): void {
    this.#openedAt = this.#clock.elapsed();
  }

  /** The milliseconds until the next try. */
  next(): number {
    const wasStable = this.#openedAt !== undefined && this.#clock.elapsed() - this.#openedAt >= STABLE_AFTER;
    const wait = wasStable ? FIRST_RETRY : this.#wait;
    [this.#wait, this.#openedAt] = [Math.min(2 * wait, SLOWEST_RETRY), undefined];
    return wait;
  }
}
