import { littleEndian } from './bytes.js';

const SERVER_COMMAND = { notify: 0, offer: 2, block: 5, end: 7 };
const CLIENT_COMMAND = { query: 1, block: 3, end: 6 };
const STATUS = { ok: 0, invalidImage: 0x96 };
/** The manufacturer code and the image type that the device accepts. */
const IMAGE_ID = [...littleEndian(0x1166), ...littleEndian(0x0001)];

/** The device's side of a firmware update. It requests the image block by block. */
export class FirmwareClient {
  version = 1;
  /** The bytes of the last image that have arrived so far. */
  image = Buffer.alloc(0);
  /** `stalls` after the first block, `refuses` the whole image as invalid, or `reverts` to its old version. */
  fault: 'stalls' | 'refuses' | 'reverts' | undefined;
  readonly #restart: () => void;
  readonly #sendCommand: (id: number, payload: readonly number[]) => void;
  #offer = { version: 0, size: 0 };

  constructor(sendCommand: (id: number, payload: readonly number[]) => void, restart: () => void) {
    this.#sendCommand = sendCommand;
    this.#restart = restart;
  }

  handleCommand(id: number, payload: Buffer): void {
    if (id === SERVER_COMMAND.notify)
      this.#sendCommand(CLIENT_COMMAND.query, [0, ...IMAGE_ID, ...littleEndian(this.version, 4)]);
    else if (id === SERVER_COMMAND.end) {
      if (this.fault !== 'reverts') this.version = this.#offer.version;
      this.#restart();
    } else if (payload[0] === 0) this.#download(id, payload);
  }

  #download(id: number, payload: Buffer): void {
    if (id === SERVER_COMMAND.offer) this.#offer = { version: payload.readUInt32LE(5), size: payload.readUInt32LE(9) };
    this.image = id === SERVER_COMMAND.block ? Buffer.concat([this.image, payload.subarray(14)]) : Buffer.alloc(0);
    if (this.fault === 'stalls' && this.image.length > 0) return;
    const offeredImageId = [...IMAGE_ID, ...littleEndian(this.#offer.version, 4)];
    const endStatus = this.fault === 'refuses' ? STATUS.invalidImage : STATUS.ok;
    if (this.image.length < this.#offer.size)
      this.#sendCommand(CLIENT_COMMAND.block, [0, ...offeredImageId, ...littleEndian(this.image.length, 4), 50]);
    else this.#sendCommand(CLIENT_COMMAND.end, [endStatus, ...offeredImageId]);
  }
}
