import { type Clock, SECOND, Timer } from '../../../core/time/clock.js';
import { isController } from '../codec/device-id.js';
import type { Message } from '../codec/payload.js';

/** Every controller announces itself within one sync cycle, which is about three minutes. */
const LONGEST_WINDOW = 240 * SECOND;
/** A replay brings days of frames at once. */
const MOST_HELD = 20_000;

/** Counts the controllers in range for one sync cycle, and holds on to the frames until it is known whose they are. */
export class ControllerDetection {
  readonly #clock: Clock;
  readonly #timer: Timer;
  readonly #startedAt: number;
  readonly #onResult: (controllers: readonly string[], held: readonly Message[]) => void;
  readonly #suspected = new Set<string>();
  readonly #confirmed = new Set<string>();
  readonly #held: Message[] = [];
  #longestCycle = 0;

  constructor(clock: Clock, onResult: (controllers: readonly string[], held: readonly Message[]) => void) {
    this.#clock = clock;
    this.#timer = new Timer(clock);
    this.#startedAt = clock.elapsed();
    this.#onResult = onResult;
    this.#timer.set(LONGEST_WINDOW, () => this.finish());
  }

  receive(message: Message): void {
    const { src, dst, verb, code, elements } = message;
    this.#held.push(message);
    if (isController(src)) {
      // Corrupt ids pass the checksum now and then, but not the same one twice. An announcement has it twice.
      (src === dst || this.#suspected.has(src) ? this.#confirmed : this.#suspected).add(src);
      if (code === '1F09' && verb === 'I') this.#noteCycle(Number(elements[0]?.remaining_seconds) * SECOND);
    }
    if (this.#held.length >= MOST_HELD) this.finish();
  }

  finish(): void {
    this.cancel();
    this.#onResult([...this.#confirmed].sort(), this.#held);
  }

  cancel(): void {
    this.#timer.clear();
  }

  /** Where the cycle is shorter than usual, two of them are enough. */
  #noteCycle(cycle: number): void {
    if (!(cycle > this.#longestCycle)) return;
    this.#longestCycle = cycle;
    const closesAt = this.#startedAt + Math.min(LONGEST_WINDOW, 2 * cycle);
    this.#timer.set(Math.max(SECOND, closesAt - this.#clock.elapsed()), () => this.finish());
  }
}
