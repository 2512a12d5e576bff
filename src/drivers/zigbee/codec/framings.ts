/**
 * Tells the kinds of Zigbee firmware apart by the frames that a stick sends. Each test needs at least 30 bits to be
 * right, so noise does not pass it.
 */
import { type Frame, splitFrames } from './frame.js';

/** Named after the `adapter` that speaks it. `ezsp` has the framing of `ember`. */
export type Framing = 'zstack' | 'ember' | 'deconz' | 'zigate' | 'zboss' | 'zoh';

const ZSTACK = { pingResponse: 0x6101, resetIndication: 0x4180, asynchronous: 2, response: 3, overhead: 5 };
/** Ember's ASH and OpenThread's HDLC both end a frame with a flag, and escape bytes in the same way. */
const HDLC = { flag: 0x7e, escape: 0x7d, flip: 0x20, goodChecksum: 0xf0b8 };
const ASH = { cancel: 0x1a, version: 2, reset: 0xc0, resetAcknowledge: 0xc1, error: 0xc2 };
const SPINEL = { headerMask: 0xf0, header: 0x80, propertyValueIs: 6 };
const SLIP = { end: 0xc0, escape: 0xdb, escapedEnd: 0xdc };
const ZIGATE = { start: 1, escape: 2, end: 3, flip: 0x10, headerLength: 5, fromStick: 0x80 };
const ZBOSS = { signature: Buffer.from([0xde, 0xad]), type: 6, headerLength: 7 };

/** The pieces that end with `end`, each from its last `start`. Neither byte is included. */
function splitAt(bytes: Buffer, end: number, start = end): Buffer[] {
  const pieces: Buffer[] = [];
  let from = 0;
  for (const [index, byte] of bytes.entries()) {
    if (byte === end) pieces.push(bytes.subarray(from, index));
    if (byte === end || byte === start) from = index + 1;
  }
  return pieces;
}

function unescapeBytes(piece: Buffer, escapeByte: number, restore: (byte: number) => number): Buffer {
  const restored = [...piece].map((byte, index) => (piece[index - 1] === escapeByte ? restore(byte) : byte));
  return Buffer.from(restored.filter((_, index) => piece[index] !== escapeByte));
}

function hdlcFrames(bytes: Buffer, start?: number): Buffer[] {
  return splitAt(bytes, HDLC.flag, start).map((piece) => unescapeBytes(piece, HDLC.escape, (byte) => byte ^ HDLC.flip));
}

/** CRC-16/CCITT, high bit first. It is 0 for data that ends with its own checksum. */
function crcHighBitFirst(bytes: Buffer): number {
  let crc = 0xffff;
  for (const byte of bytes) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return crc;
}

function crcLowBitFirst(bytes: Buffer, initial: number): number {
  let crc = initial;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? 0x8408 : 0);
  }
  return crc;
}

/** The checksum has only 8 bits, so this needs a frame that is known, or two frames with nothing between them. */
function hasZStackFrames(bytes: Buffer): boolean {
  const isFromStick = ({ command }: Frame): boolean => [ZSTACK.asynchronous, ZSTACK.response].includes(command >> 13);
  // Without the padding, a stray start byte would hide the frames after it.
  const padded = Buffer.concat([bytes, Buffer.alloc(0xff + ZSTACK.overhead)]);
  const frames = splitFrames(padded).frames.filter(isFromStick);
  return frames.some(({ command, data }, index) => {
    if (command === ZSTACK.pingResponse && data.length === 2) return true;
    if (command === ZSTACK.resetIndication && data.length === 6) return true;
    return frames[index + 1]?.data.byteOffset === data.byteOffset + data.length + ZSTACK.overhead;
  });
}

function hasAshFrames(bytes: Buffer): boolean {
  const frames = hdlcFrames(bytes, ASH.cancel).filter(
    (frame) => frame.length >= 3 && frame[0] !== ASH.reset && crcHighBitFirst(frame) === 0,
  );
  const isGreeting = ([control, version]: Buffer): boolean =>
    (control === ASH.resetAcknowledge || control === ASH.error) && version === ASH.version;
  return frames.length >= 2 || frames.some(isGreeting);
}

function hasSpinelFrame(bytes: Buffer): boolean {
  return hdlcFrames(bytes).some(
    (frame) =>
      frame[1] === SPINEL.propertyValueIs &&
      (frame.readUInt8(0) & SPINEL.headerMask) === SPINEL.header &&
      crcLowBitFirst(frame, 0xffff) === HDLC.goodChecksum,
  );
}

/** `command, sequence, status, length (2), data, checksum (2)`. The checksum is the negative of the sum. */
function hasDeconzFrame(bytes: Buffer): boolean {
  return splitAt(bytes, SLIP.end).some((piece) => {
    const frame = unescapeBytes(piece, SLIP.escape, (byte) => (byte === SLIP.escapedEnd ? SLIP.end : SLIP.escape));
    const length = frame.length - 2;
    if (length < 5 || frame.readUInt16LE(3) !== length) return false;
    const sum = frame.subarray(0, length).reduce((total, byte) => total + byte, frame.readUInt16LE(length));
    return sum % 0x10000 === 0;
  });
}

/** `type (2), length (2), XOR, data` */
function hasZiGateFrame(bytes: Buffer): boolean {
  return splitAt(bytes, ZIGATE.end, ZIGATE.start).some((piece) => {
    const frame = unescapeBytes(piece, ZIGATE.escape, (byte) => byte ^ ZIGATE.flip);
    const length = frame.length - ZIGATE.headerLength;
    if (length < 0 || frame[0] !== ZIGATE.fromStick || frame.readUInt16BE(2) !== length) return false;
    return frame.reduce((sum, byte) => sum ^ byte, 0) === 0;
  });
}

/** `DE AD, length (2), type, flags, checksum`, and then, unless it is an acknowledgement, `checksum (2), data`. */
function hasZbossFrame(bytes: Buffer): boolean {
  for (let at = bytes.indexOf(ZBOSS.signature); at >= 0; at = bytes.indexOf(ZBOSS.signature, at + 1)) {
    if (bytes[at + 4] !== ZBOSS.type) continue;
    const length = ZBOSS.signature.length + bytes.readUInt16LE(at + 2);
    if (length === ZBOSS.headerLength) return true;
    const body = bytes.subarray(at + ZBOSS.headerLength, at + length);
    if (body.length > 2 && crcLowBitFirst(body.subarray(2), 0) === body.readUInt16LE(0)) return true;
  }
  return false;
}

const TESTS: ReadonlyMap<Framing, (bytes: Buffer) => boolean> = new Map([
  ['zstack', hasZStackFrames],
  ['ember', hasAshFrames],
  ['deconz', hasDeconzFrame],
  ['zigate', hasZiGateFrame],
  ['zboss', hasZbossFrame],
  ['zoh', hasSpinelFrame],
]);

export function framingsIn(bytes: Buffer): Framing[] {
  return [...TESTS].filter(([, test]) => test(bytes)).map(([framing]) => framing);
}
