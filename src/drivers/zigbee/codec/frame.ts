/** Z-Stack's serial frame: `FE, length, type and subsystem, command, data, XOR`. For `decode` and the simulator. */

const START = 0xfe;
const OVERHEAD = 5;

export const REQUEST = 0x2000;
export const RESPONSE = 0x6000;

export interface Frame {
  /** Both command bytes, as in `2101` for a ping. */
  readonly command: number;
  readonly data: Buffer;
}

function parity(bytes: Iterable<number>): number {
  return [...bytes].reduce((sum, byte) => sum ^ byte, 0);
}

export function bytesOf({ command, data }: Frame): Buffer {
  const body = [data.length, command >> 8, command & 0xff, ...data];
  return Buffer.from([START, ...body, parity(body)]);
}

/** The whole frames, and the start of one that more bytes may complete. */
export function split(stream: Buffer): { frames: Frame[]; rest: Buffer } {
  const frames: Frame[] = [];
  let at = stream.indexOf(START);
  while (at >= 0) {
    const end = at + OVERHEAD + (stream[at + 1] ?? 0);
    if (end > stream.length) return { frames, rest: stream.subarray(at) };
    const isSound = parity(stream.subarray(at + 1, end)) === 0;
    if (isSound) frames.push({ command: stream.readUInt16BE(at + 2), data: stream.subarray(at + 4, end - 1) });
    at = stream.indexOf(START, isSound ? end : at + 1);
  }
  return { frames, rest: Buffer.alloc(0) };
}
