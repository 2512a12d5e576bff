import type { Duplex } from 'node:stream';
import { OWN_STICK } from '../../drivers/evohome/codec/device-id.js';
import { type Frame, formatFrame, parseFrame } from '../../drivers/evohome/codec/frame.js';
import type { Air } from './air.js';
import type { Tuning } from './tuning.js';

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

function withFlowControl(line: string): string {
  return `${line.slice(0, 10)}\x13${line.slice(10, 30)}\x11${line.slice(30)}`;
}

/** How a stick differs from evofw3. */
export interface StickQuirks {
  /** It does not echo what it sends. */
  hasNoEcho?: boolean;
  /** Like an HGI80, it silently discards a frame with another sender. */
  sendsOnlyAsItself?: boolean;
  /** Like an HGI80, it prints no banner and ignores the `!` commands. */
  hasNoCommands?: boolean;
  /** It has native USB, or is on the network, so opening the port does not reset it. */
  keepsRunning?: boolean;
  /** Each command nearly fills its buffer, so it sends XOFF and XON in the middle of the echo. */
  usesFlowControl?: boolean;
}

/** An evofw3 stick: it prints what it receives, and echoes what it sends. */
export function attachStick(pipe: Duplex, air: Air, quirks: StickQuirks, tuning: Tuning): void {
  const print = (line: string | undefined): void => {
    if (line !== undefined && pipe.writable && !pipe.writableNeedDrain) pipe.write(`${line}\r\n`);
  };
  const receive = (frame: Frame): void => {
    const signal = 45 + (Number(frame.src.slice(3)) % 30);
    print(`0${signal} ${formatFrame(frame)}`);
    print(tuning.step());
  };
  const handleLine = (line: string): void => {
    if (line.startsWith('!') && quirks.hasNoCommands) return;
    if (line === '!V') print(BANNER);
    if (line === '!I') print(`# ${STICK_ID}`);
    print(tuning.command(line));
    const frame = frameIn(line);
    if (!frame || (quirks.sendsOnlyAsItself && frame.src !== OWN_STICK)) return;
    const echo = `000 ${formatFrame(withStickId(frame))}`;
    if (!quirks.hasNoEcho) print(quirks.usesFlowControl ? withFlowControl(echo) : echo);
    print(tuning.step());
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
  if (quirks.keepsRunning) return;
  tuning.reset();
  if (!quirks.hasNoCommands) print(BANNER);
}
