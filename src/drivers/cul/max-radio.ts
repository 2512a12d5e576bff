import type { CommandContext } from '../../core/commands/command.js';
import { Failure } from '../../core/errors.js';
import type { PortContext } from '../../core/ports/port-context.js';
import { MINUTE, SECOND } from '../../core/time/clock.js';
import { sleep } from '../../core/time/sleep.js';
import type { Line } from './codec/line.js';
import { costOf, type Frame, hexOf, TYPE } from './codec/max.js';
import type { Connection } from './connection.js';

/** The longest wait for credit. A stick with no credit has enough for one frame after 109 s. */
export const CREDIT_TIMEOUT_MS = 3 * MINUTE;
/** The preamble takes a second, and the device may take three seconds to reply. */
const ACK_TIMEOUT_MS = 4 * SECOND;
const GROUP_OR_TIME_FLAG = 0x04;
/** A low-priority message leaves this much credit, which is enough for two setpoints. */
const RESERVED_CREDIT = 220;

export interface Message {
  readonly type: number;
  readonly dst: string;
  /** Called again when the frame is sent, which may be minutes later. */
  payload(): Buffer;
}

/** Sends MAX! frames within the stick's credit, which limits the stick to 1 % of the air time. */
export class MaxRadio {
  readonly #context: PortContext;
  readonly #connection: Connection;
  readonly #ownAddress: () => string;
  /** The counter of the last frame to each device. */
  readonly #counters = new Map<string, number>();
  #queue: Promise<unknown> = Promise.resolve();

  constructor(context: PortContext, connection: Connection, ownAddress: () => string) {
    this.#context = context;
    this.#connection = connection;
    this.#ownAddress = ownAddress;
  }

  /** Runs tasks one at a time, so that commands get credit in the order in which they arrived. */
  enqueue<Result>(task: () => Promise<Result>): Promise<Result> {
    const result = this.#queue.then(task);
    this.#queue = result.catch(() => {});
    return result;
  }

  /** For a message that must never delay a setpoint. Resolves to whether the message was acknowledged. */
  async sendLowPriority(message: Message, command: CommandContext): Promise<boolean> {
    await this.waitForCredit(costOf(message.payload()) + RESERVED_CREDIT, Number.POSITIVE_INFINITY, command);
    return typeof (await this.send(message, command)) === 'object';
  }

  /** Sends a message once, without waiting for credit. Resolves to the acknowledgement, or to why there is none. */
  async send({ type, dst, payload }: Message, command?: CommandContext): Promise<Frame | 'no credit' | 'no answer'> {
    const src = this.#ownAddress();
    const counter = ((this.#counters.get(dst) ?? 0) + 1) & 0xff;
    const flags = type === TYPE.time ? GROUP_OR_TIME_FLAG : 0;
    this.#counters.set(dst, counter);
    const match = (line: Line): Frame | 'no credit' | undefined => {
      if (line.kind === 'error' && line.error === 'LOVF') return 'no credit';
      if (line.kind !== 'max' || line.isOwn) return undefined;
      const { frame } = line;
      const isAck = frame.type === TYPE.ack && frame.src === dst && frame.dst === src && frame.counter === counter;
      return isAck ? frame : undefined;
    };
    const text = (): string => `Zs${hexOf({ counter, flags, type, src, dst, group: 0, payload: payload() })}`;
    this.#context.count('sent');
    const reply = await this.#connection.request(text, match, { timeoutMs: ACK_TIMEOUT_MS, command });
    // This keeps the stick's `credit` channel up to date.
    this.#connection.readCredit().catch(() => {});
    return reply ?? 'no answer';
  }

  /** `deadline` is a value of `clock.elapsed()`. `isRetry` changes only the error message. */
  async waitForCredit(cost: number, deadline: number, command: CommandContext, isRetry = false): Promise<void> {
    const { clock } = this.#context;
    for (;;) {
      if (command.signal.aborted) throw new Failure('the command was withdrawn.');
      const credit = await this.#connection.readCredit();
      const remainingMs = deadline - clock.elapsed();
      if (credit === undefined) throw new Failure('the stick did not answer.');
      if (credit >= cost && remainingMs > -ACK_TIMEOUT_MS) return;
      if (remainingMs <= 0) {
        const reason = `the stick had no radio credit within ${CREDIT_TIMEOUT_MS / MINUTE} minutes. It may send about 33 frames an hour.`;
        throw new Failure(isRetry ? `the device did not answer, and ${reason}` : reason);
      }
      // The stick gains one credit a second.
      await sleep(clock, Math.min((cost - credit) * SECOND, remainingMs), command.signal);
    }
  }
}
