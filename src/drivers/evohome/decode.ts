import { parseFrame, withoutNoise } from './codec/frame.js';
import { frameTextOf } from './codec/log-line.js';
import { payloadOf, readMessage } from './codec/payload.js';

export function decode(line: string): object | undefined {
  const frame = parseFrame(withoutNoise(frameTextOf(line)));
  if (!frame) return undefined;
  const { verb, code, src, dst } = frame;
  return { verb, code, src, dst, payload: payloadOf(readMessage(frame)) };
}
