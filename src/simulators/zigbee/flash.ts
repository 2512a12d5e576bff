import { littleEndian } from './bytes.js';
import { OK, ZNP_REQUEST } from './znp.js';

const ITEM = { startup: 0x03, network: 0x21, extendedPan: 0x2d, key: 0x62, keyRecord: 0x82, pan: 0x83, channels: 0x84 };
const FAILED = 0x0a;
const CREATED = 0x09;
const CLEAR_AT_RESTART = 3;

/** The non-volatile memory of a CC2531. */
export class Flash {
  /** How many networks the stick has formed. */
  formed = 0;
  readonly #items = new Map<number, Buffer>([
    [ITEM.keyRecord, Buffer.alloc(21)],
    [ITEM.key, Buffer.alloc(16)],
  ]);

  get key(): string {
    return this.#item(ITEM.key).toString('hex');
  }

  /** The answer to a request for network information. */
  get networkInformation(): number[] {
    const record = this.#item(ITEM.network);
    return [
      0,
      0,
      9,
      ...record.subarray(33, 35),
      0,
      0,
      ...record.subarray(53, 61),
      ...littleEndian(0, 8),
      record[22] ?? 0,
    ];
  }

  restart(): void {
    if (this.#item(ITEM.startup)[0] === CLEAR_AT_RESTART) this.#items.delete(ITEM.network);
  }

  /** Returns whether a network was formed. */
  formNetworkIfBlank(): boolean {
    if (this.#items.has(ITEM.network)) return false;
    const record = Buffer.alloc(110);
    record[22] = Math.log2(this.#item(ITEM.channels).readUInt32LE());
    record.set(this.#item(ITEM.pan), 33);
    record.set(this.#item(ITEM.channels), 36);
    record.set(this.#item(ITEM.extendedPan), 53);
    this.#items.set(ITEM.network, record);
    this.formed++;
    return true;
  }

  /** Returns `undefined` for a command that is not about the flash. */
  answer(command: number, data: Buffer): readonly number[] | undefined {
    // The two configuration requests have an id of one byte, and the other requests an id of two bytes.
    const highByte = command < ZNP_REQUEST.readConfiguration ? (data[1] ?? 0) : 0;
    const id = (data[0] ?? 0) + 256 * highByte;
    const item = this.#item(id);
    switch (command) {
      case ZNP_REQUEST.itemLength:
        return littleEndian(item.length);
      case ZNP_REQUEST.readItem:
        return [item.length > 0 ? OK : FAILED, item.length, ...item];
      case ZNP_REQUEST.deleteItem:
        return [this.#items.delete(id) ? OK : CREATED];
      case ZNP_REQUEST.createItem:
        return this.#write(id, data.subarray(5), CREATED);
      case ZNP_REQUEST.writeItem:
        return this.#write(id, data.subarray(6), OK);
      case ZNP_REQUEST.readConfiguration:
        return [OK, id, item.length, ...item];
      case ZNP_REQUEST.writeConfiguration:
        return this.#write(id, data.subarray(2), OK);
      default:
        return undefined;
    }
  }

  #item(id: number): Buffer {
    return this.#items.get(id) ?? Buffer.alloc(0);
  }

  #write(id: number, bytes: Buffer, status: number): number[] {
    this.#items.set(id, Buffer.from(bytes));
    return [status];
  }
}
