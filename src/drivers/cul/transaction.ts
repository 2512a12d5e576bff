import type { CommandContext } from '../../core/commands/command.js';
import { Failure } from '../../core/errors.js';
import type { PortContext } from '../../core/ports/port-context.js';
import { MINUTE, SECOND } from '../../core/time/clock.js';
import type { Line } from './codec/line.js';
import { costOf, type Frame, fieldsOf, hexOf, TYPE } from './codec/max.js';
import type { Stick } from './connection.js';

/** An empty stick has earned one frame after 109 s. */
export const CREDIT_WITHIN = 3 * MINUTE;
const ATTEMPTS = 3;
/** The preamble takes a second, and the device may take three. */
const ACKNOWLEDGED_WITHIN = 4 * SECOND;
const GROUP_OR_TIME = 0x04;
/** What is not urgent leaves enough for two setpoints. */
const RESERVE = 220;

export interface Message {
  readonly type: number;
  readonly dst: string;
  /** Made as it is sent, which may be minutes later. */
  payload(): Buffer;
}

/** Sends MAX! frames within the stick's credit, which holds it to 1 % of the air time. */
export class MaxRadio {
  readonly #context: PortContext;
  readonly #stick: Stick;
  readonly #own: () => string;
  readonly #counters = new Map<string, number>();
  #turn: Promise<unknown> = Promise.resolve();

  constructor(context: PortContext, stick: Stick, own: () => string) {
    this.#context = context;
    this.#stick = stick;
    this.#own = own;
  }

  /** Waits its turn for credit, and returns once the device has accepted. */
  command(message: Message, command: CommandContext): Promise<Frame> {
    const deadline = this.#context.clock.elapsed() + CREDIT_WITHIN;
    const sending = this.#turn.then(async () => {
      for (let misses = 0; misses < ATTEMPTS; ) {
        await this.#earn(costOf(message.payload()), deadline, command, misses > 0);
        const answer = await this.send(message, command);
        if (answer !== 'no credit') misses++;
        else await this.#rest(5 * SECOND, command);
        if (typeof answer === 'string') continue;
        if (fieldsOf(answer).accepted === false)
          throw new Failure('the device refused it. It may be paired to another address.');
        return answer;
      }
      throw new Failure('the device did not answer. Check its batteries and its range, and that it is paired.');
    });
    this.#turn = sending.catch(() => {});
    return sending;
  }

  /** For what can wait, and must never make a setpoint wait. Says whether it was acknowledged. */
  async whenThereIsPlenty(message: Message, command: CommandContext): Promise<boolean> {
    await this.#earn(costOf(message.payload()) + RESERVE, Number.POSITIVE_INFINITY, command, false);
    return typeof (await this.send(message, command)) === 'object';
  }

  /** One try, at once. */
  async send({ type, dst, payload }: Message, command?: CommandContext): Promise<Frame | 'no credit' | 'no answer'> {
    const [src, counter] = [this.#own(), ((this.#counters.get(dst) ?? 0) + 1) & 0xff];
    const flags = type === TYPE.time ? GROUP_OR_TIME : 0;
    this.#counters.set(dst, counter);
    const pick = (line: Line): Frame | 'no credit' | undefined => {
      if (line.kind === 'error' && line.error === 'LOVF') return 'no credit';
      const frame = line.kind === 'max' && !line.isOwn ? line.frame : undefined;
      return frame?.type === TYPE.ack && frame.src === dst && frame.dst === src && frame.counter === counter
        ? frame
        : undefined;
    };
    const text = (): string => `Zs${hexOf({ counter, flags, type, src, dst, group: 0, payload: payload() })}`;
    this.#context.count('sent');
    const answer = await this.#stick.ask(text, pick, ACKNOWLEDGED_WITHIN, command);
    // Keeps the sensor of the credit up to date.
    this.#stick.credit().catch(() => {});
    return answer ?? 'no answer';
  }

  async #earn(cost: number, deadline: number, command: CommandContext, isRetry: boolean): Promise<void> {
    for (;;) {
      if (command.signal.aborted) throw new Failure('the command was withdrawn.');
      const credit = await this.#stick.credit();
      const left = deadline - this.#context.clock.elapsed();
      if (credit === undefined) throw new Failure('the stick did not answer.');
      if (credit >= cost && left > -ACKNOWLEDGED_WITHIN) return;
      const why = `the stick had no radio credit within ${CREDIT_WITHIN / MINUTE} minutes. It may send about 33 frames an hour.`;
      if (left <= 0) throw new Failure(isRetry ? `the device did not answer, and ${why}` : why);
      await this.#rest(Math.min((cost - credit) * SECOND, left), command);
    }
  }

  #rest(ms: number, { signal }: CommandContext): Promise<void> {
    return new Promise((resolve) => {
      const end = (): void => {
        cancel();
        signal.removeEventListener('abort', end);
        resolve();
      };
      const cancel = this.#context.clock.after(signal.aborted ? 0 : ms, end);
      signal.addEventListener('abort', end);
    });
  }
}
