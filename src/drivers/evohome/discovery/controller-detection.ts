import { type Clock, SECOND, Timer } from '../../../core/time/clock.js';
import { isController } from '../codec/device-id.js';
import type { Message } from '../codec/payload.js';

/** Every controller announces itself within one sync cycle, which is about three minutes. */
const MAX_DURATION_MS = 240 * SECOND;
/** A replay can deliver days of frames at once. */
const MAX_BUFFERED = 20_000;

type OnResult = (controllers: readonly string[], buffered: readonly Message[]) => void;

/**
 * Listens for one sync cycle to find the controllers in range. It buffers every message, so that the messages can be
 * processed again once the port's controller is known.
 */
export class ControllerDetection {
  readonly #clock: Clock;
  readonly #timer: Timer;
  readonly #startedAt: number;
  readonly #onResult: OnResult;
  readonly #heardOnce = new Set<string>();
  readonly #confirmed = new Set<string>();
  readonly #buffered: Message[] = [];
  #longestCycleMs = 0;

  constructor(clock: Clock, onResult: OnResult) {
    this.#clock = clock;
    this.#timer = new Timer(clock);
    this.#startedAt = clock.elapsed();
    this.#onResult = onResult;
    this.#timer.set(MAX_DURATION_MS, () => this.finish());
  }

  receive(message: Message): void {
    const { src, dst, verb, code, elements } = message;
    this.#buffered.push(message);
    if (isController(src)) {
      // A corrupt id sometimes passes the checksum, so an id must be seen twice. An announcement contains it twice.
      if (src === dst || this.#heardOnce.has(src)) this.#confirmed.add(src);
      else this.#heardOnce.add(src);
      if (code === '1F09' && verb === 'I') this.#adjustToCycle(Number(elements[0]?.remaining_seconds) * SECOND);
    }
    if (this.#buffered.length >= MAX_BUFFERED) this.finish();
  }

  finish(): void {
    this.cancel();
    this.#onResult([...this.#confirmed].sort(), this.#buffered);
  }

  cancel(): void {
    this.#timer.clear();
  }

  /** If the sync cycle is shorter than usual, it is enough to listen for two cycles. */
  #adjustToCycle(cycleMs: number): void {
    if (Number.isNaN(cycleMs) || cycleMs <= this.#longestCycleMs) return;
    this.#longestCycleMs = cycleMs;
    const endsAt = this.#startedAt + Math.min(MAX_DURATION_MS, 2 * cycleMs);
    this.#timer.set(Math.max(SECOND, endsAt - this.#clock.elapsed()), () => this.finish());
  }
}
