/** Z-Stack's serial frame: `FE, length, type and subsystem, command, data, XOR`. It is used by `decode` and the simulator. */

const START = 0xfe;
const OVERHEAD = 5;

export const REQUEST = 0x2000;
export const RESPONSE = 0x6000;

export interface Frame {
  /** Both command bytes, as in `2101` for a ping. */
  readonly command: number;
  readonly data: Buffer;
}

function checksum(bytes: Iterable<number>): number {
  return [...bytes].reduce((sum, byte) => sum ^ byte, 0);
}

export function encodeFrame({ command, data }: Frame): Buffer {
  const body = [data.length, command >> 8, command & 0xff, ...data];
  return Buffer.from([START, ...body, checksum(body)]);
}

/** Returns the complete frames. `rest` is an incomplete frame at the end of the stream. */
export function splitFrames(stream: Buffer): { frames: Frame[]; rest: Buffer } {
  const frames: Frame[] = [];
  let start = stream.indexOf(START);
  while (start >= 0) {
    const end = start + OVERHEAD + (stream[start + 1] ?? 0);
    if (end > stream.length) return { frames, rest: stream.subarray(start) };
    const isValid = checksum(stream.subarray(start + 1, end)) === 0;
    if (isValid) frames.push({ command: stream.readUInt16BE(start + 2), data: stream.subarray(start + 4, end - 1) });
    start = stream.indexOf(START, isValid ? end : start + 1);
  }
  return { frames, rest: Buffer.alloc(0) };
}
