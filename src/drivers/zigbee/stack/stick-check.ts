/** Watches the start of a connection, to tell a stick of the wrong kind from other reasons why a start fails. */
import type { EventEmitter } from 'node:events';
import { messageOf } from '../../../core/errors.js';
import { type Clock, SECOND, Timer } from '../../../core/time/clock.js';
import { encodeFrame } from '../codec/frame.js';
import { type Framing, framingsIn } from '../codec/framings.js';
import { WrongStick } from '../wrong-stick.js';
import { getMethod, getPrivate, wrapMethod } from './hooks.js';

/** A Z-Stack that is in its bootloader gets 20 s from zigbee-herdsman. Some adapters would wait for minutes. */
const ANSWER_TIMEOUT = 22 * SECOND;
/** The first adapter to give up, `zigate`, does so after 5 s. */
const PROBE_AFTER = 3 * SECOND;
const MOST_BYTES = 8192;
/** A stick speaks only when it is asked in its own protocol. These are how a start of the two usual kinds begins. */
const PROBES: ReadonlyMap<Framing, Buffer> = new Map([
  ['zstack', encodeFrame({ command: 0x2101, data: Buffer.alloc(0) })],
  ['ember', Buffer.from('1ac038bc7e', 'hex')],
]);

export class StickCheck {
  readonly #framing: Framing;
  readonly #timer: Timer;
  readonly #failStart: (error: Error) => void;
  #received = Buffer.alloc(0);
  #hasOpened = false;
  #isStopped = false;

  constructor(framing: Framing, clock: Clock, failStart: (error: Error) => void) {
    this.#framing = framing;
    this.#timer = new Timer(clock);
    this.#failStart = failStart;
  }

  /** `undefined` if the port has not opened, or if the stick speaks the protocol. */
  get fault(): WrongStick | undefined {
    return this.#hasOpened && !this.#hasAnswered ? new WrongStick(this.#received) : undefined;
  }

  get #hasAnswered(): boolean {
    return framingsIn(this.#received).includes(this.#framing);
  }

  install(transport: EventEmitter): void {
    transport.on('data', (chunk: Buffer) => {
      if (!this.#isStopped) this.#received = Buffer.concat([this.#received, chunk]).subarray(-MOST_BYTES);
    });
    wrapMethod(transport, 'open', async (open) => {
      try {
        await open();
      } catch (error) {
        // Some adapters would hide this error. A later one is left to them, because a stick may restart as it starts.
        if (!this.#hasOpened) this.#failStart(new Error(messageOf(error)));
        throw error;
      }
      if (!this.#hasOpened && !this.#isStopped) this.#timer.set(PROBE_AFTER, () => this.#probe(transport));
      this.#hasOpened = true;
    });
  }

  stop(): void {
    this.#isStopped = true;
    this.#timer.clear();
  }

  #probe(transport: EventEmitter): void {
    if (this.#hasAnswered) return;
    for (const [framing, probe] of PROBES)
      if (framing !== this.#framing && getPrivate(transport, 'isOpen')) getMethod(transport, 'write')(probe);
    this.#timer.set(ANSWER_TIMEOUT - PROBE_AFTER, () => {
      const { fault } = this;
      if (fault) this.#failStart(fault);
    });
  }
}
