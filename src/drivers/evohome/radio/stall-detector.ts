import { type Clock, SECOND, Timer } from '../../../core/time/clock.js';
import { BROADCAST_ADDRESS, isProgrammer, OWN_STICK } from '../codec/device-id.js';
import { type Frame, makeFrame } from '../codec/frame.js';
import type { Message } from '../codec/payload.js';
import { isEcho, isReply } from './job.js';
import { readRequest } from './read-request.js';
import type { Transmitter } from './transmitter.js';

const STALLED =
  'a frame was written, but the stick did not send it. Check its connection, that it runs evofw3, and the baud_rate of the port';
const PROBE_AGAIN_AFTER = 30 * SECOND;
/** The code and layout with which ramses_rf tests a stick. Type 13 is a plain text. */
const TEST_FRAME = makeFrame('I', OWN_STICK, BROADCAST_ADDRESS, '7FFF', Buffer.from('\x00\x13Hearthgate', 'latin1'));

export interface StallDetectorParts {
  readonly clock: Clock;
  readonly transmitter: Transmitter;
  controllers(): readonly string[];
  resetLink(why: string): void;
  /** The link is open, and it is not known to be stalled. */
  onUsable(): void;
}

/**
 * Tells a stalled link from a frame that the stick discarded, by sending a probe that every stick accepts. It resets a
 * stalled link, and keeps the port offline until the stick answers again.
 */
export class StallDetector {
  readonly #parts: StallDetectorParts;
  readonly #timer: Timer;
  #state: 'working' | 'stalled' | 'reopened' = 'working';
  /** Counts the closed connections, so that a probe that ended with its connection is ignored. */
  #connection = 0;

  constructor(parts: StallDetectorParts) {
    this.#parts = parts;
    this.#timer = new Timer(parts.clock);
  }

  opened(): void {
    if (this.#state === 'working') {
      this.#parts.onUsable();
      return;
    }
    this.#state = 'reopened';
    this.#probeAfterStall();
  }

  /** Call it also when the port stops. */
  closed(): void {
    this.#connection++;
    this.#timer.clear();
    if (this.#state === 'reopened') this.#state = 'stalled';
  }

  /** Call it for each received frame. A stick that has never echoed may have no better way to show that it works. */
  received(): void {
    if (!this.#parts.transmitter.hasEchoed) this.#recover();
  }

  /** Resets the link unless the stick answers a probe. */
  check(): void {
    this.#probe((isAnswered) => {
      if (!isAnswered) this.reset();
    });
  }

  reset(): void {
    this.#state = 'stalled';
    this.#parts.resetLink(STALLED);
  }

  /** Every controller but a programmer answers 2E04, so that probe also works with a stick that does not echo. */
  probeFrame(): Frame {
    const controller = this.#parts.controllers().find((id) => !isProgrammer(id));
    return controller ? readRequest(controller, '2E04') : TEST_FRAME;
  }

  #probeAfterStall(): void {
    this.#probe((isAnswered) => {
      if (this.#state !== 'reopened') return;
      if (isAnswered) this.#recover();
      else if (this.#parts.transmitter.hasEchoed) this.reset();
      else this.#timer.set(PROBE_AGAIN_AFTER, () => this.#probeAfterStall());
    });
  }

  #recover(): void {
    if (this.#state !== 'reopened') return;
    this.#state = 'working';
    this.#timer.clear();
    this.#parts.onUsable();
  }

  #probe(onResult: (isAnswered: boolean) => void): void {
    const connection = this.#connection;
    const frame = this.probeFrame();
    const awaits = (received: Message): boolean => isEcho(received, frame) || isReply(received, frame);
    const finish = (isAnswered: boolean): void => {
      if (connection === this.#connection) onResult(isAnswered);
    };
    this.#parts.transmitter.send(frame, 'probe', { awaits }).then(
      () => finish(true),
      () => finish(false),
    );
  }
}
