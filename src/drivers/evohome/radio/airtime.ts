import { setNewest } from '../../../core/set-newest.js';
import { type Clock, SECOND } from '../../../core/time/clock.js';
import type { Frame } from '../codec/frame.js';
import type { Message } from '../codec/payload.js';

/** The band allows a duty cycle of 1 %, and the radio sends 38,400 bit/s. The stick does not enforce the limit. */
const BITS_PER_MS = 0.384;
const ALLOWANCE_BITS = 60 * SECOND * BITS_PER_MS;
/** Background traffic leaves this part of the allowance unused, so that it never delays a user's command. */
const RESERVED_BITS = ALLOWANCE_BITS / 6;

/** Battery valves wake up to receive their controller's sync, so nothing is sent around that moment. */
const QUIET_BEFORE_SYNC_MS = 110;
const QUIET_AFTER_SYNC_MS = 85;
const MAX_CONTROLLERS = 32;

function bitsOf({ payload }: Frame): number {
  return 330 + 20 * payload.length;
}

/** Says when a frame may be sent: within the duty cycle, and not during the sync of any controller in range. */
export class Airtime {
  readonly #clock: Clock;
  /** By controller. The controller that was heard longest ago is first. */
  readonly #nextSyncs = new Map<string, number>();
  #lastSync = Number.NEGATIVE_INFINITY;
  /** When the whole allowance is available again, if nothing more is sent. */
  #recoveredAt = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  get usedPercent(): number {
    return Math.round((100 * this.#usedBits) / ALLOWANCE_BITS);
  }

  receive({ code, verb, src, elements }: Message): void {
    const remaining = elements[0]?.remaining_seconds;
    if (code !== '1F09' || typeof remaining !== 'number') return;
    const now = this.#clock.elapsed();
    if (verb === 'I') this.#lastSync = now;
    setNewest(this.#nextSyncs, src, now + remaining * SECOND, MAX_CONTROLLERS);
  }

  /** 0 if the frame may be sent now. Otherwise, the time after which to call this again. */
  waitMs(frame: Frame, isUrgent: boolean): number {
    const now = this.#clock.elapsed();
    const limit = isUrgent ? ALLOWANCE_BITS : ALLOWANCE_BITS - RESERVED_BITS;
    const excessBits = this.#usedBits + bitsOf(frame) - limit;
    const syncWaits = [this.#lastSync, ...this.#nextSyncs.values()]
      .filter((syncAt) => syncAt - now <= QUIET_BEFORE_SYNC_MS)
      .map((syncAt) => syncAt + QUIET_AFTER_SYNC_MS - now);
    return Math.ceil(Math.max(0, excessBits / BITS_PER_MS, ...syncWaits));
  }

  recordSent(frame: Frame): void {
    this.#recoveredAt = this.#clock.elapsed() + (this.#usedBits + bitsOf(frame)) / BITS_PER_MS;
  }

  get #usedBits(): number {
    return Math.max(0, this.#recoveredAt - this.#clock.elapsed()) * BITS_PER_MS;
  }
}
