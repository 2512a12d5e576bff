import { type Clock, SECOND, Timer } from '../../../core/time/clock.js';
import { isController } from '../codec/device-id.js';
import type { Message } from '../codec/payload.js';
import type { RepeatDetector } from '../repeat-detector.js';

/** Every controller announces itself within this time. A sync cycle is about three minutes. */
export const SYNC_CYCLE_MS = 240 * SECOND;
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
  readonly #repeatDetector: RepeatDetector;
  readonly #confirmed = new Set<string>();
  readonly #buffered: Message[] = [];
  /** The last sync. It counts when its sender has been confirmed. */
  #sync: Message | undefined;
  #longestCycleMs = 0;

  constructor(clock: Clock, repeatDetector: RepeatDetector, onResult: OnResult) {
    this.#repeatDetector = repeatDetector;
    this.#clock = clock;
    this.#timer = new Timer(clock);
    this.#startedAt = clock.elapsed();
    this.#onResult = onResult;
    this.#timer.set(SYNC_CYCLE_MS, () => this.finish());
  }

  receive(message: Message): void {
    const { src, verb, code } = message;
    this.#buffered.push(message);
    if (isController(src) && code === '1F09' && verb === 'I') this.#sync = message;
    if (isController(src) && this.#repeatDetector.add(src)) {
      this.#confirmed.add(src);
      if (this.#sync?.src === src) this.#adjustToCycle(Number(this.#sync.elements[0]?.remaining_seconds) * SECOND);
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
    const endsAt = this.#startedAt + Math.min(SYNC_CYCLE_MS, 2 * cycleMs);
    this.#timer.set(Math.max(SECOND, endsAt - this.#clock.elapsed()), () => this.finish());
  }
}
