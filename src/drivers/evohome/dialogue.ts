import type { Ticket } from '../../core/driver.js';
import { Failure } from '../../core/errors.js';
import { idOf, indexOf } from './address.js';
import { OWN_STICK } from './codec/device-id.js';
import { type Frame, makeFrame } from './codec/frame.js';
import { readMessage, writePayload } from './codec/payload.js';
import type { Fields } from './codec/values.js';
import { question } from './question.js';
import type { Transmitter } from './transmitter.js';

/** What is said to one device on behalf of one command. */
export class Dialogue {
  readonly #transmitter: Transmitter;
  readonly #address: string;
  readonly #ticket: Ticket;

  constructor(transmitter: Transmitter, address: string, ticket: Ticket) {
    this.#transmitter = transmitter;
    this.#address = address;
    this.#ticket = ticket;
  }

  async send(frame: Frame): Promise<Fields> {
    const { elements } = await this.#transmitter.send(frame, 'command', this.#ticket);
    return elements[0] ?? {};
  }

  read(code: string): Promise<Fields> {
    return this.send(question(this.#address, code));
  }

  /** Returns once the device shows the new values of the `telling` fields. */
  async write(code: string, fields: Fields, telling: readonly string[] = Object.keys(fields)): Promise<void> {
    const frame = makeFrame(
      'W',
      OWN_STICK,
      idOf(this.#address),
      code,
      writePayload(code, indexOf(this.#address), fields),
    );
    // Read from the frame, so that they are rounded as the wire rounds them.
    const [wanted = {}] = readMessage(frame).elements;
    const keys = telling.filter((key) => fields[key] !== undefined);
    const refused = (shown: Fields): string[] => keys.filter((key) => shown[key] !== wanted[key]);
    if (refused(await this.send(frame)).length === 0) return;
    // That may have been an announcement which crossed the write.
    const shown = await this.read(code);
    const differences = refused(shown).map((key) => `${key} is ${shown[key] ?? 'unknown'}, not ${wanted[key]}`);
    if (differences.length > 0) throw new Failure(`${frame.dst} answered, but its ${differences.join(' and its ')}.`);
  }
}
