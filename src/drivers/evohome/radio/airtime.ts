import { type Clock, SECOND } from '../../../core/time/clock.js';
import type { Frame } from '../codec/frame.js';
import type { Message } from '../codec/payload.js';

/** The band allows 1 % of the time, which at 38,400 bit/s is this. The stick does not enforce it. */
const BITS_PER_MS = 0.384;
const BURST = 60 * SECOND * BITS_PER_MS;
/** Background traffic leaves this much, so that a person's command never waits for it. */
const RESERVE = BURST / 6;

/** Sleeping valves wake for their controller's sync, and must not find us talking over it. */
const QUIET_BEFORE_SYNC = 110;
const QUIET_AFTER_SYNC = 85;
const MOST_CONTROLLERS = 32;

function bitsOf({ payload }: Frame): number {
  return 330 + 20 * payload.length;
}

/** When the air is ours: within the duty cycle, and clear of every controller's sync, the neighbours' too. */
export class Airtime {
  readonly #clock: Clock;
  readonly #nextSyncs = new Map<string, number>();
  #lastSync = Number.NEGATIVE_INFINITY;
  /** When all that was sent will have been earned back. */
  #paidAt = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** How much of the allowance is used up, in percent. */
  get usedPercent(): number {
    return Math.round((100 * this.#debt) / BURST);
  }

  receive({ code, verb, src, elements }: Message): void {
    const remaining = elements[0]?.remaining_seconds;
    if (code !== '1F09' || typeof remaining !== 'number') return;
    const now = this.#clock.elapsed();
    if (verb === 'I') this.#lastSync = now;
    this.#nextSyncs.delete(src);
    this.#nextSyncs.set(src, now + remaining * SECOND);
    const [oldest = ''] = this.#nextSyncs.keys();
    if (this.#nextSyncs.size > MOST_CONTROLLERS) this.#nextSyncs.delete(oldest);
  }

  /** The milliseconds until it is worth asking again, or 0 if the frame may go now. */
  waitMs(frame: Frame, isUrgent: boolean): number {
    const now = this.#clock.elapsed();
    const overdraft = this.#debt + bitsOf(frame) - (isUrgent ? BURST : BURST - RESERVE);
    const syncs = [this.#lastSync, ...this.#nextSyncs.values()].filter((at) => at - now <= QUIET_BEFORE_SYNC);
    return Math.ceil(Math.max(0, overdraft / BITS_PER_MS, ...syncs.map((at) => at + QUIET_AFTER_SYNC - now)));
  }

  recordSent(frame: Frame): void {
    this.#paidAt = this.#clock.elapsed() + (this.#debt + bitsOf(frame)) / BITS_PER_MS;
  }

  get #debt(): number {
    return Math.max(0, this.#paidAt - this.#clock.elapsed()) * BITS_PER_MS;
  }
}
