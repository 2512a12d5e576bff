import type { CommandContext } from '../../core/commands/command.js';
import { Failure } from '../../core/errors.js';
import { type Clock, SECOND } from '../../core/time/clock.js';
import { sleep } from '../../core/time/sleep.js';
import { costOf, type Frame, fieldsOf } from './codec/max.js';
import { CREDIT_TIMEOUT_MS, type MaxRadio, type Message } from './max-radio.js';

const ATTEMPTS = 3;
/** The delay after the stick has refused a frame for lack of credit. That does not count as an attempt. */
const NO_CREDIT_DELAY_MS = 5 * SECOND;

/** Sends the messages of one command to MAX! devices, and waits for each acknowledgement. */
export class Transaction {
  readonly #radio: MaxRadio;
  readonly #clock: Clock;
  readonly #command: CommandContext;

  constructor(radio: MaxRadio, clock: Clock, command: CommandContext) {
    this.#radio = radio;
    this.#clock = clock;
    this.#command = command;
  }

  /** Waits for earlier messages and for credit. Resolves to the acknowledgement once the device has accepted. */
  send(message: Message): Promise<Frame> {
    const creditDeadline = this.#clock.elapsed() + CREDIT_TIMEOUT_MS;
    return this.#radio.enqueue(() => this.#sendWithRetries(message, creditDeadline));
  }

  async #sendWithRetries(message: Message, creditDeadline: number): Promise<Frame> {
    let unanswered = 0;
    while (unanswered < ATTEMPTS) {
      await this.#radio.waitForCredit(costOf(message.payload()), creditDeadline, this.#command, unanswered > 0);
      const reply = await this.#radio.send(message, this.#command);
      if (reply === 'no answer') unanswered++;
      else if (reply === 'no credit') await sleep(this.#clock, NO_CREDIT_DELAY_MS, this.#command.signal);
      else if (fieldsOf(reply).accepted === false)
        throw new Failure('the device refused it. It may be paired to another address.');
      else return reply;
    }
    throw new Failure('the device did not answer. Check its batteries and its range, and that it is paired.');
  }
}
