import { le } from './bytes.js';

const SERVER = { notify: 0, offer: 2, block: 5, end: 7 };
const CLIENT = { query: 1, block: 3, end: 6 };
/** The maker and the image type that it takes. */
const IMAGE = [...le(0x1166), ...le(0x0001)];

/** The side of a firmware update that asks for the image, block by block. */
export class FirmwareClient {
  version = 1;
  /** What it has received of the last image. */
  image = Buffer.alloc(0);
  readonly #restart: () => void;
  readonly #say: (id: number, payload: readonly number[]) => void;
  #offer = { version: 0, size: 0 };

  constructor(say: (id: number, payload: readonly number[]) => void, restart: () => void) {
    this.#say = say;
    this.#restart = restart;
  }

  hear(id: number, payload: Buffer): void {
    if (id === SERVER.notify) this.#say(CLIENT.query, [0, ...IMAGE, ...le(this.version, 4)]);
    else if (id === SERVER.end) {
      this.version = this.#offer.version;
      this.#restart();
    } else if (payload[0] === 0) this.#download(id, payload);
  }

  #download(id: number, payload: Buffer): void {
    if (id === SERVER.offer) this.#offer = { version: payload.readUInt32LE(5), size: payload.readUInt32LE(9) };
    this.image = id === SERVER.block ? Buffer.concat([this.image, payload.subarray(14)]) : Buffer.alloc(0);
    const wanted = [0, ...IMAGE, ...le(this.#offer.version, 4)];
    if (this.image.length < this.#offer.size) this.#say(CLIENT.block, [...wanted, ...le(this.image.length, 4), 50]);
    else this.#say(CLIENT.end, wanted);
  }
}
