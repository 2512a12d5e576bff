import { le } from './bytes.js';

const ITEM = { startup: 0x03, network: 0x21, extendedPan: 0x2d, key: 0x62, keyRecord: 0x82, pan: 0x83, channels: 0x84 };
const [OK, FAILED, CREATED] = [0, 0x0a, 0x09];
const CLEAR_AT_RESTART = 3;

/** What a CC2531 keeps without power. */
export class Flash {
  /** How many networks it has formed. */
  formed = 0;
  readonly #items = new Map<number, Buffer>([
    [ITEM.keyRecord, Buffer.alloc(21)],
    [ITEM.key, Buffer.alloc(16)],
  ]);

  get key(): string {
    return this.#item(ITEM.key).toString('hex');
  }

  /** The answer to a request for network information. */
  get information(): number[] {
    const record = this.#item(ITEM.network);
    return [0, 0, 9, ...record.subarray(33, 35), 0, 0, ...record.subarray(53, 61), ...le(0, 8), record[22] ?? 0];
  }

  restart(): void {
    if (this.#item(ITEM.startup)[0] === CLEAR_AT_RESTART) this.#items.delete(ITEM.network);
  }

  /** Says whether it had to form a network. */
  startNetwork(): boolean {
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

  /** Gives nothing for a command that is not about the flash. */
  answer(command: number, data: Buffer): readonly number[] | undefined {
    const id = (data[0] ?? 0) + (command < 0x2600 ? 256 * (data[1] ?? 0) : 0);
    const item = this.#item(id);
    switch (command) {
      case 0x2113:
        return le(item.length);
      case 0x211c:
        return [item.length > 0 ? OK : FAILED, item.length, ...item];
      case 0x2112:
        return [this.#items.delete(id) ? OK : CREATED];
      case 0x2107:
        return this.#keep(id, data.subarray(5), CREATED);
      case 0x211d:
        return this.#keep(id, data.subarray(6), OK);
      case 0x2604:
        return [OK, id, item.length, ...item];
      case 0x2605:
        return this.#keep(id, data.subarray(2), OK);
      default:
        return undefined;
    }
  }

  #item(id: number): Buffer {
    return this.#items.get(id) ?? Buffer.alloc(0);
  }

  #keep(id: number, bytes: Buffer, status: number): number[] {
    this.#items.set(id, Buffer.from(bytes));
    return [status];
  }
}
