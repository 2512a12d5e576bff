import { MINUTE, SECOND } from '../../core/time/clock.js';

/** Crystal drift and a late reply can explain a difference of this much. A larger difference is a jump. */
const TOLERANCE_MS = 5 * SECOND;
const READINGS_TO_CONFIRM_JUMP = 3;

/** The bounds of how far the module's time is ahead of `clock.elapsed()`. */
interface Range {
  readonly min: number;
  readonly max: number;
}

function agree(a: Range, b: Range): boolean {
  return Math.max(a.min - b.max, b.min - a.max) <= TOLERANCE_MS;
}

/** The overlap of the two ranges. If they have drifted apart, the result is the nearest end of the new reading. */
function narrow(range: Range, reading: Range): Range {
  const clamp = (value: number): number => Math.min(Math.max(value, reading.min), reading.max);
  return { min: clamp(range.min), max: clamp(range.max) };
}

function middle({ min, max }: Range): number {
  return (min + max) / 2;
}

export type Estimate =
  | { readonly kind: 'stopped' }
  /** The reading disagrees with the earlier readings, and too few readings have confirmed a jump. */
  | { readonly kind: 'unconfirmed' }
  /** `moduleTime` is the module's time now, with seconds, as if it were UTC. `jumpMs` is how far it has just jumped. */
  | { readonly kind: 'good'; readonly moduleTime: number; readonly jumpMs: number };

/**
 * Estimates the seconds, which the module does not report.
 * Each reading narrows the range, most when the minute changes.
 */
export class TimeEstimator {
  #range: Range | undefined;
  /** The latest readings that agree with each other, but not with `#range`. */
  #possibleJump: { readonly range: Range; readonly count: number; readonly requestedAt: number } | undefined;
  #currentMinute: { readonly minute: number; readonly firstSeenAt: number } | undefined;

  /** The module showed `minute` at some moment between `requestedAt` and `receivedAt`, on `clock.elapsed()`. */
  addReading(minute: number, requestedAt: number, receivedAt: number): Estimate {
    if (this.#currentMinute?.minute !== minute) this.#currentMinute = { minute, firstSeenAt: receivedAt };
    if (requestedAt - this.#currentMinute.firstSeenAt > MINUTE + TOLERANCE_MS) return { kind: 'stopped' };
    const reading: Range = { min: minute - receivedAt, max: minute + MINUTE - requestedAt };
    const previous = this.#range ?? reading;
    if (agree(previous, reading)) return this.#accept(narrow(previous, reading), receivedAt, 0);

    const jump =
      this.#possibleJump && agree(this.#possibleJump.range, reading)
        ? this.#possibleJump
        : { range: reading, count: 0, requestedAt: undefined };
    const range = narrow(jump.range, reading);
    // Several replies to one request are old replies that a link has kept, so they do not confirm each other.
    const count = jump.requestedAt === requestedAt ? jump.count : jump.count + 1;
    this.#possibleJump = { range, count, requestedAt };
    if (this.#possibleJump.count < READINGS_TO_CONFIRM_JUMP) return { kind: 'unconfirmed' };
    return this.#accept(range, receivedAt, middle(range) - middle(previous));
  }

  #accept(range: Range, receivedAt: number, jumpMs: number): Estimate {
    this.#range = range;
    this.#possibleJump = undefined;
    return { kind: 'good', moduleTime: receivedAt + middle(range), jumpMs };
  }
}
