import type { CommandContext } from '../../core/commands/command.js';
import type { Values } from '../../core/devices/feature.js';
import { Failure } from '../../core/errors.js';
import { SECOND } from '../../core/time/clock.js';
import type { ResponseWaiter } from '../../core/time/response-waiter.js';
import { addressOf, partOf } from './address.js';
import type { Frame } from './codec/frame.js';
import { encode, type Fields } from './codec/message.js';
import type { Module } from './device-cache.js';
import { statusQuestions } from './devices/status-requests.js';
import type { Bus } from './send-queue.js';

const ATTEMPTS = 3;
/** A module reports a change at once. One that had nothing to change has to be asked. */
const UNASKED_WITHIN = 300;
const ASKED_WITHIN = SECOND;

export interface Reported {
  readonly address: string;
  readonly values: Values;
}

/** What is said to one device on behalf of one command. */
export class Talk {
  readonly #module: Module;
  readonly #address: string;
  readonly #bus: Bus;
  readonly #reports: ResponseWaiter<Reported>;
  readonly #command: CommandContext;

  constructor(module: Module, address: string, bus: Bus, reports: ResponseWaiter<Reported>, command: CommandContext) {
    this.#module = module;
    this.#address = address;
    this.#bus = bus;
    this.#reports = reports;
    this.#command = command;
  }

  /** `to` is for a message that goes to a sub-address. */
  send(name: string, fields: Fields = {}, to = this.#module.address): Promise<void> {
    return this.write(encode(this.#module.model, to, name, fields));
  }

  write(frame: Frame): Promise<void> {
    return this.#bus.send(frame, 'command', this.#command);
  }

  /** Acts, and returns once what the device has reported since is as wanted. `takes` is how long that may take, in ms. */
  async confirm(act: () => Promise<void>, isWanted: (reported: Values) => boolean, takes = 0): Promise<void> {
    const part = partOf(this.#address);
    let reported: Values | undefined;
    const wait = (timeoutMs: number): Promise<boolean> =>
      this.#reports.wait(timeoutMs, ({ address, values }) => {
        if (address !== this.#address) return undefined;
        reported = { ...reported, ...values };
        return isWanted(reported) ? 'done' : undefined;
      });
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      await act();
      if (await wait(UNASKED_WITHIN + takes)) return;
      for (const question of statusQuestions(this.#module, typeof part === 'number' ? part : undefined)) {
        await this.write(question);
        if (await wait(ASKED_WITHIN)) return;
      }
    }
    const module = addressOf(this.#module.address);
    if (!reported) throw new Failure(`module ${module} did not answer. Check its power, and the bus.`);
    const held = reported.override && reported.override !== 'none' ? ` Its override is ${reported.override}.` : '';
    throw new Failure(`module ${module} answered, but did not take the new value.${held}`);
  }

  /** The same, for one message and the values that it should bring. */
  change(name: string, fields: Fields, wanted: Values, takes = 0): Promise<void> {
    return this.confirm(
      () => this.send(name, fields),
      (reported) => Object.entries(wanted).every(([key, value]) => reported[key] === value),
      takes,
    );
  }
}
