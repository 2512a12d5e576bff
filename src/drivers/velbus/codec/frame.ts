/** `0F, priority, address, RTR and length, data, checksum, 04`. Nothing is escaped, so frames are cut by length. */

const START = 0x0f;
const END = 0x04;
const RTR = 0x40;
const OVERHEAD = 6;
const LONGEST_DATA = 8;
const PRIORITIES = ['high', 'firmware', 'third_party', 'low'] as const;
const FIRST_PRIORITY = 0xf8;

export const BROADCAST = 0;

export interface Frame {
  readonly priority: (typeof PRIORITIES)[number];
  readonly address: number;
  /** An empty frame with this bit asks a module for its type. */
  readonly isProbe: boolean;
  readonly data: Buffer;
}

function checksum(bytes: Iterable<number>): number {
  return -[...bytes].reduce((sum, byte) => sum + byte, 0) & 0xff;
}

export function probe(address: number): Frame {
  return { priority: 'low', address, isProbe: true, data: Buffer.alloc(0) };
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

/** The frame that starts here, `short` if more bytes could still make one, or nothing. */
function frameAt(bytes: Buffer): Frame | 'short' | undefined {
  const [start, level = FIRST_PRIORITY, address = 0, flags = 0] = bytes;
  const [priority, length] = [PRIORITIES[level - FIRST_PRIORITY], flags & ~RTR];
  if (start !== START || !priority || length > LONGEST_DATA) return undefined;
  if (bytes.length < OVERHEAD + length) return 'short';
  if (bytes[4 + length] !== checksum(bytes.subarray(0, 4 + length)) || bytes[5 + length] !== END) return undefined;
  return { priority, address, isProbe: (flags & RTR) !== 0, data: Buffer.from(bytes.subarray(4, 4 + length)) };
}

/** Finds the frames in a stream, however it is split. After a false start it drops one byte, and looks again. */
export class Framer {
  /** The bytes that belonged to no frame. */
  dropped = 0;
  #pending = Buffer.alloc(0);

  take(chunk: Buffer): Frame[] {
    const frames: Frame[] = [];
    let bytes = Buffer.concat([this.#pending, chunk]);
    while (bytes.length > 0) {
      const found = frameAt(bytes);
      if (found === 'short') break;
      if (found) frames.push(found);
      else this.dropped++;
      bytes = bytes.subarray(found ? OVERHEAD + found.data.length : 1);
    }
    this.#pending = Buffer.from(bytes);
    return frames;
  }

  /** For when no more is coming: a start that stays short may be hiding a whole frame. */
  flush(): Frame[] {
    const frames: Frame[] = [];
    while (this.#pending.length > 0) {
      this.dropped++;
      this.#pending = this.#pending.subarray(1);
      frames.push(...this.take(Buffer.alloc(0)));
    }
    return frames;
  }
}
