import type { Duplex } from 'node:stream';
import { OWN_STICK } from '../../drivers/evohome/codec/device-id.js';
import { type Frame, formatFrame, parseFrame } from '../../drivers/evohome/codec/frame.js';
import type { Air } from './air.js';

const ID = '18:100009';
const BANNER = '# evofw3 0.7.3';
const LONGEST_COMMAND = 256;

function frameIn(line: string): Frame | undefined {
  try {
    return parseFrame(line);
  } catch {
    // The firmware discards bad input without a word.
    return undefined;
  }
}

function signed(frame: Frame): Frame {
  const [first, second, third] = frame.addresses;
  return first === OWN_STICK ? { ...frame, src: ID, addresses: [ID, second, third] } : frame;
}

/** An evofw3 stick: it prints what it hears, and echoes what it sends. */
export function attachStick(pipe: Duplex, air: Air): void {
  const print = (line: string): void => {
    if (pipe.writable && !pipe.writableNeedDrain) pipe.write(`${line}\r\n`);
  };
  const hear = (frame: Frame): void => print(`0${45 + (Number(frame.src.slice(3)) % 30)} ${formatFrame(frame)}`);
  const obey = (line: string): void => {
    if (line === '!V') print(BANNER);
    if (line === '!I') print(`# ${ID}`);
    const frame = frameIn(line);
    if (!frame) return;
    print(`000 ${formatFrame(signed(frame))}`);
    air.send(signed(frame), hear);
  };

  let pending = '';
  pipe.on('data', (chunk: Buffer) => {
    // CR ends a command. LF is ignored, so LF alone sends nothing.
    const lines = (pending + chunk.toString('latin1').replaceAll('\n', '')).split('\r');
    pending = lines.pop()?.slice(0, LONGEST_COMMAND) ?? '';
    lines.forEach(obey);
  });
  pipe.once('close', air.listen(hear));
  print(BANNER);
}
