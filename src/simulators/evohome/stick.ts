import type { Duplex } from 'node:stream';
import { OWN_STICK } from '../../drivers/evohome/codec/device-id.js';
import { type Frame, formatFrame, parseFrame } from '../../drivers/evohome/codec/frame.js';
import type { Air } from './air.js';

const STICK_ID = '18:100009';
const BANNER = '# evofw3 0.7.3';
const MAX_COMMAND_LENGTH = 256;

function frameIn(line: string): Frame | undefined {
  try {
    return parseFrame(line);
  } catch {
    // The firmware silently discards bad input.
    return undefined;
  }
}

function withStickId(frame: Frame): Frame {
  const [first, second, third] = frame.addresses;
  return first === OWN_STICK ? { ...frame, src: STICK_ID, addresses: [STICK_ID, second, third] } : frame;
}

/** How a stick differs from evofw3. */
export interface StickQuirks {
  /** It does not echo what it sends. */
  hasNoEcho?: boolean;
  /** Like an HGI80, it silently discards a frame with another sender. */
  sendsOnlyAsItself?: boolean;
}

/** An evofw3 stick: it prints what it receives, and echoes what it sends. */
export function attachStick(pipe: Duplex, air: Air, quirks: StickQuirks): void {
  const print = (line: string): void => {
    if (pipe.writable && !pipe.writableNeedDrain) pipe.write(`${line}\r\n`);
  };
  const receive = (frame: Frame): void => {
    const signal = 45 + (Number(frame.src.slice(3)) % 30);
    print(`0${signal} ${formatFrame(frame)}`);
  };
  const handleLine = (line: string): void => {
    if (line === '!V') print(BANNER);
    if (line === '!I') print(`# ${STICK_ID}`);
    const frame = frameIn(line);
    if (!frame || (quirks.sendsOnlyAsItself && frame.src !== OWN_STICK)) return;
    if (!quirks.hasNoEcho) print(`000 ${formatFrame(withStickId(frame))}`);
    air.send(withStickId(frame), receive);
  };

  let pending = '';
  pipe.on('data', (chunk: Buffer) => {
    // CR ends a command. LF is ignored, so LF alone sends nothing.
    const lines = (pending + chunk.toString('latin1').replaceAll('\n', '')).split('\r');
    pending = lines.pop()?.slice(0, MAX_COMMAND_LENGTH) ?? '';
    lines.forEach(handleLine);
  });
  pipe.once('close', air.listen(receive));
  print(BANNER);
}
