import { type Clock, SECOND } from '../core/time/clock.js';

const XON = 0x11;
const XOFF = 0x13;
/** A stick empties its buffer in milliseconds, so after this time its XON was lost, or the XOFF was noise. */
const LONGEST_PAUSE_MS = 5 * SECOND;

/**
 * Follows a stick's XOFF and XON. The operating system could do that for a serial port, but one byte of noise would then
 * stop all writing permanently.
 */
export class FlowControl {
  readonly #clock: Clock;
  #pausedUntil = Number.NEGATIVE_INFINITY;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  get isPaused(): boolean {
    return this.#clock.elapsed() < this.#pausedUntil;
  }

  receive(chunk: Buffer): void {
    const xoffAt = chunk.lastIndexOf(XOFF);
    const xonAt = chunk.lastIndexOf(XON);
    if (xonAt > xoffAt) this.#pausedUntil = Number.NEGATIVE_INFINITY;
    else if (xoffAt > xonAt) this.#pausedUntil = this.#clock.elapsed() + LONGEST_PAUSE_MS;
  }
}
