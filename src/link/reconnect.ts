/** When to open a link again, and how to explain that it could not be opened. */
import { type BackOff, backOffDelay } from '../core/time/back-off.js';
import { type Clock, MINUTE, SECOND } from '../core/time/clock.js';

/** An Arduino needs a moment between a close and an open. */
const RECONNECT: BackOff = { firstMs: 2 * SECOND, longestMs: 30 * SECOND };
/** After a link has been open this long, the back-off starts again from its first delay. */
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

/** The time until the next attempt to open a link. */
export class ReconnectDelay {
  readonly #clock: Clock;
  #failures = 0;
  #openedAt: number | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  opened(): void {
    this.#openedAt = this.#clock.elapsed();
  }

  /** Call it once for each failure. Returns milliseconds. */
  next(): number {
    const wasStable = this.#openedAt !== undefined && this.#clock.elapsed() - this.#openedAt >= STABLE_AFTER;
    this.#failures = wasStable ? 1 : this.#failures + 1;
    this.#openedAt = undefined;
    return backOffDelay(RECONNECT, this.#failures);
  }
}
