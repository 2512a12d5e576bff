import type { CommandContext } from '../../core/commands/command.js';
import { Failure } from '../../core/errors.js';
import { idOf, indexOf } from './address.js';
import { OWN_STICK } from './codec/device-id.js';
import { type Frame, makeFrame } from './codec/frame.js';
import { type Message, readMessage, writePayload } from './codec/payload.js';
import type { Fields } from './codec/values.js';
import { readRequest } from './radio/read-request.js';
import type { Priority, SendOptions, Transmitter } from './radio/transmitter.js';

/** What is said to one device on behalf of one command or request. */
export class Transaction {
  readonly address: string;
  readonly #transmitter: Transmitter;
  readonly #command: CommandContext;
  readonly #priority: Priority;

  constructor(transmitter: Transmitter, address: string, command: CommandContext, priority: Priority) {
    this.address = address;
    this.#transmitter = transmitter;
    this.#command = command;
    this.#priority = priority;
  }

  exchange(frame: Frame, awaits?: SendOptions['awaits']): Promise<Message> {
    return this.#transmitter.send(frame, this.#priority, { command: this.#command, awaits });
  }

  async send(frame: Frame): Promise<Fields> {
    return (await this.exchange(frame)).elements[0] ?? {};
  }

  read(code: string): Promise<Fields> {
    return this.send(readRequest(this.address, code));
  }

  /** Gives the answer to a write, whatever it says. */
  writeUnconfirmed(code: string, payload: Buffer): Promise<Fields> {
    return this.send(this.#writing(code, payload));
  }

  /** Returns once the device shows the new values of the `telling` fields. */
  write(code: string, fields: Fields, telling: readonly string[] = Object.keys(fields)): Promise<void> {
    const keys = telling.filter((key) => fields[key] !== undefined);
    return this.#confirm(this.#writing(code, writePayload(code, indexOf(this.address), fields)), keys);
  }

  /** Changes some fields of a message. Every other bit goes back as the device has just given it. */
  async update(code: string, fields: Fields): Promise<void> {
    const { payload, elements } = await this.exchange(readRequest(this.address, code));
    const unknown = Object.keys(fields).find((key) => (elements[0]?.[key] ?? null) === null);
    if (unknown) throw new Failure(`${this.address} has no ${unknown} to change.`);
    await this.#confirm(
      this.#writing(code, writePayload(code, payload.readUInt8(0), fields, payload)),
      Object.keys(fields),
    );
  }

  #writing(code: string, payload: Buffer): Frame {
    return makeFrame('W', OWN_STICK, idOf(this.address), code, payload);
  }

  async #confirm(frame: Frame, keys: readonly string[]): Promise<void> {
    // Read from the frame, so that they are rounded as the wire rounds them.
    const [wanted = {}] = readMessage(frame).elements;
    const refused = (shown: Fields): string[] => keys.filter((key) => shown[key] !== wanted[key]);
    if (refused(await this.send(frame)).length === 0) return;
    // That may have been an announcement which crossed the write.
    const shown = await this.read(frame.code);
    const differences = refused(shown).map((key) => `${key} is ${shown[key] ?? 'unknown'}, not ${wanted[key]}`);
    if (differences.length > 0) throw new Failure(`${frame.dst} answered, but its ${differences.join(' and its ')}.`);
  }
}
