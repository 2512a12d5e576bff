/**
 * A frame is `0F, priority, address, RTR and length, data, checksum, 04`.
 * Nothing is escaped, so only the length shows where it ends.
 */

const START = 0x0f;
const END = 0x04;
const RTR = 0x40;
const OVERHEAD = 6;
const LONGEST_DATA = 8;
const PRIORITIES = ['high', 'firmware', 'third_party', 'low'] as const;
const FIRST_PRIORITY = 0xf8;
const EMPTY: Buffer = Buffer.alloc(0);

export const BROADCAST = 0;

export interface Frame {
  readonly priority: (typeof PRIORITIES)[number];
  readonly address: number;
  /** The RTR bit. An empty frame with this bit asks a module for its type. */
  readonly isProbe: boolean;
  readonly data: Buffer;
}

function checksum(bytes: ArrayLike<number>, from = 0, to = bytes.length): number {
  let sum = 0;
  for (let index = from; index < to; index++) sum += bytes[index] ?? 0;
  return -sum & 0xff;
}

export function probe(address: number): Frame {
  return { priority: 'low', address, isProbe: true, data: EMPTY };
}

export function bytesOf({ priority, address, isProbe, data }: Frame): Buffer {
  const head = [
    START,
    FIRST_PRIORITY + PRIORITIES.indexOf(priority),
    address,
    (isProbe ? RTR : 0) | data.length,
    ...data,
  ];
  return Buffer.from([...head, checksum(head), END]);
}

export function hex(bytes: Buffer): string {
  return bytes.toString('hex').toUpperCase();
}

/** Returns the frame that starts at `at`, or `incomplete` if more bytes could still make it a frame. */
function frameAt(bytes: Buffer, at: number): Frame | 'incomplete' | undefined {
  const priority = PRIORITIES[(bytes[at + 1] ?? FIRST_PRIORITY) - FIRST_PRIORITY];
  const flags = bytes[at + 3] ?? 0;
  const length = flags & ~RTR;
  if (bytes[at] !== START || !priority || length > LONGEST_DATA) return undefined;
  if (bytes.length - at < OVERHEAD + length) return 'incomplete';
  const end = at + 4 + length;
  if (bytes[end] !== checksum(bytes, at, end) || bytes[end + 1] !== END) return undefined;
  return {
    priority,
    address: bytes.readUInt8(at + 2),
    isProbe: (flags & RTR) !== 0,
    data: bytes.subarray(at + 4, end),
  };
}

/** Finds the frames in a stream, however the stream is split. Where no valid frame starts, it drops one byte. */
export class Framer {
  /** The number of bytes that belonged to no frame. */
  dropped = 0;
  #pending = EMPTY;

  take(chunk: Buffer): Frame[] {
    const frames: Frame[] = [];
    const bytes = this.#pending.length > 0 ? Buffer.concat([this.#pending, chunk]) : chunk;
    let at = 0;
    while (at < bytes.length) {
      const frame = frameAt(bytes, at);
      if (frame === 'incomplete') break;
      if (frame) frames.push(frame);
      else this.dropped++;
      at += frame ? OVERHEAD + frame.data.length : 1;
    }
    this.#pending = at < bytes.length ? bytes.subarray(at) : EMPTY;
    return frames;
  }

  /** Call it when no more bytes are coming. The bytes after an incomplete start may contain a complete frame. */
  flush(): Frame[] {
    const frames: Frame[] = [];
    while (this.#pending.length > 0) {
      this.dropped++;
      this.#pending = this.#pending.subarray(1);
      frames.push(...this.take(EMPTY));
    }
    return frames;
  }
}

export function recognises(bytes: Buffer): boolean {
  const framer = new Framer();
  return framer.take(bytes).length > 0 || framer.flush().length > 0;
}
