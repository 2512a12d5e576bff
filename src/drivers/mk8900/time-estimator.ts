import { HOUR, MINUTE, SECOND } from '../../core/time/clock.js';

/** Two crystals may drift apart, and a reply may be late, by this much without anything having jumped. */
const SLACK = 5 * SECOND;
/** Readings in a row that must agree before a jump is believed. */
const WITNESSES = 3;

/** The least and the most that the module can be ahead of the steady clock. */
type Range = readonly [least: number, most: number];

function gapBetween([a, b]: Range, [c, d]: Range): number {
  return Math.max(a - d, c - b, 0);
}

/** A new reading wins where the two have drifted apart. */
function narrowed([a, b]: Range, [c, d]: Range): Range {
  return [Math.min(Math.max(a, c), d), Math.max(Math.min(b, d), c)];
}

function middle([least, most]: Range): number {
  return (least + most) / 2;
}

export type Verdict =
  | { readonly kind: 'stopped' | 'doubtful' }
  /** `shows` is the module's time now, seconds and all, as if it were UTC. `jump` is how far it has just moved. */
  | { readonly kind: 'good'; readonly shows: number; readonly jump: number };

/** Works out the seconds that the module does not tell. Each reading narrows them down, most of all as a minute turns. */
export class Reckoner {
  #range: Range | undefined;
  #rival: { readonly range: Range; readonly count: number } | undefined;
  #first: { readonly minute: number; readonly at: number } | undefined;

  /** It showed `minute` at some moment between `askedAt` and `at`, on the steady clock. */
  take(minute: number, askedAt: number, at: number): Verdict {
    if (this.#first?.minute !== minute) this.#first = { minute, at };
    if (askedAt - this.#first.at > MINUTE + SLACK) return { kind: 'stopped' };
    const reading: Range = [minute - at, minute + MINUTE - askedAt];
    const before = this.#range ?? reading;
    if (gapBetween(before, reading) <= SLACK) return this.#accept(narrowed(before, reading), at, 0);

    const rival =
      this.#rival && gapBetween(this.#rival.range, reading) <= SLACK ? this.#rival : { range: reading, count: 0 };
    this.#rival = { range: narrowed(rival.range, reading), count: rival.count + 1 };
    if (this.#rival.count < WITNESSES) return { kind: 'doubtful' };
    return this.#accept(this.#rival.range, at, middle(this.#rival.range) - middle(before));
  }

  #accept(range: Range, at: number, jump: number): Verdict {
    [this.#range, this.#rival] = [range, undefined];
    return { kind: 'good', shows: at + middle(range), jump };
  }
}

/** Someone who sets a clock by hand gets it about this near. */
const BY_HAND = HOUR / 20;

/**
 * The offset from UTC that the module runs on, in ms. It knows nothing of summer time, so it stays on the offset that
 * it was set with, until a person puts it right. `other` is another opinion of the time, if there is one worth hearing.
 */
export function offsetOf(shows: number, known: number | undefined, other: number | undefined): number {
  const wall = new Date(shows).toISOString().slice(0, 19);
  const zoneAt = (epoch: number): number => -new Date(epoch).getTimezoneOffset() * MINUTE || 0;
  const agrees = (offset: number): boolean => other !== undefined && Math.abs(shows - offset - other) < BY_HAND;
  const year = new Date(shows).getUTCFullYear();
  const local = other !== undefined && agrees(zoneAt(other)) ? zoneAt(other) : undefined;
  const seasons = [0, 6].map((month) => zoneAt(Date.UTC(year, month)));
  return local ?? known ?? seasons.find(agrees) ?? zoneAt(Date.parse(wall));
}
