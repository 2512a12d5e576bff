import type { CommandContext } from '../../core/commands/command.js';
import { Failure } from '../../core/errors.js';
import { idOf, indexOf } from './address.js';
import { OWN_STICK } from './codec/device-id.js';
import { type Frame, makeFrame } from './codec/frame.js';
import { type Message, readMessage, writePayload } from './codec/payload.js';
import type { Fields } from './codec/values.js';
import type { Priority, SendOptions } from './radio/job.js';
import { readRequest } from './radio/read-request.js';
import type { Transmitter } from './radio/transmitter.js';

/** The frames that one command or request exchanges with one device, and the check that a write took effect. */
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

  /** Returns the whole reply. */
  exchange(frame: Frame, awaits?: SendOptions['awaits']): Promise<Message> {
    return this.#transmitter.send(frame, this.#priority, { command: this.#command, awaits });
  }

  /** Returns the fields of the reply's first element. */
  async send(frame: Frame): Promise<Fields> {
    const reply = await this.exchange(frame);
    return reply.elements[0] ?? {};
  }

  read(code: string): Promise<Fields> {
    return this.send(readRequest(this.address, code));
  }

  /** Returns the reply, without comparing it to the payload. */
  writeUnconfirmed(code: string, payload: Buffer): Promise<Fields> {
    return this.send(this.#writeFrame(code, payload));
  }

  /** Returns once the device reports the new values of `keysToConfirm`. */
  write(code: string, fields: Fields, keysToConfirm: readonly string[] = Object.keys(fields)): Promise<void> {
    const keys = keysToConfirm.filter((key) => fields[key] !== undefined);
    const payload = writePayload(code, indexOf(this.address), fields);
    return this.#sendAndConfirm(this.#writeFrame(code, payload), keys);
  }

  /** Reads a message, changes these fields, and writes it back with every other bit unchanged. */
  async update(code: string, fields: Fields): Promise<void> {
    const current = await this.exchange(readRequest(this.address, code));
    const keys = Object.keys(fields);
    const missing = keys.find((key) => (current.elements[0]?.[key] ?? null) === null);
    if (missing) throw new Failure(`${this.address} has no ${missing} to change.`);
    const payload = writePayload(code, current.payload.readUInt8(0), fields, current.payload);
    await this.#sendAndConfirm(this.#writeFrame(code, payload), keys);
  }

  #writeFrame(code: string, payload: Buffer): Frame {
    return makeFrame('W', OWN_STICK, idOf(this.address), code, payload);
  }

  async #sendAndConfirm(frame: Frame, keys: readonly string[]): Promise<void> {
    // The values are decoded from the frame, so that they are rounded in the same way as the reply.
    const [wanted = {}] = readMessage(frame).elements;
    const differingKeys = (reported: Fields): string[] => keys.filter((key) => reported[key] !== wanted[key]);
    const reply = await this.send(frame);
    if (differingKeys(reply).length === 0) return;
    // The reply may have been an announcement that the device sent just before the write arrived, so read again.
    const actual = await this.read(frame.code);
    const differences = differingKeys(actual).map((key) => `${key} is ${actual[key] ?? 'unknown'}, not ${wanted[key]}`);
    if (differences.length > 0) throw new Failure(`${frame.dst} answered, but its ${differences.join(' and its ')}.`);
  }
}
