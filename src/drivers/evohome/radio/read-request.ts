import { idOf, indexOf } from '../address.js';
import { OWN_STICK } from '../codec/device-id.js';
import { type Frame, hexByte, makeFrame } from '../codec/frame.js';
import { matchKeysOf } from '../codec/payload.js';

/** The requests whose payload is more, or other, than the index. */
const PAYLOADS: Readonly<Record<string, (index: string) => string>> = {
  '0004': (index) => `${index}00`,
  '1100': () => 'FC',
  '2E04': () => 'FF',
};

/** The request for a code, about a device, a zone or hot water. */
export function readRequest(address: string, code: string, payload?: string): Frame {
  const index = hexByte(indexOf(address));
  return makeFrame(
    'RQ',
    OWN_STICK,
    idOf(address),
    code,
    Buffer.from(payload ?? PAYLOADS[code]?.(index) ?? index, 'hex'),
  );
}

/** Names what is asked, in the same words as `answersIn`. */
export function requestKey(request: Frame): string {
  return `${request.dst} ${matchKeysOf(request)[0]}`;
}

/** The questions that a reply or an announcement answers. */
export function answeredKeys(frame: Frame): string[] {
  return matchKeysOf(frame).map((topic) => `${frame.src} ${topic}`);
}

export interface Poll {
  readonly request: Frame;
  /** Milliseconds for which an answer stays fresh. */
  readonly intervalMs: number;
}

/** `intervals` has the milliseconds for each code. */
export function pollsFor(address: string, intervals: Readonly<Record<string, number>>): Poll[] {
  return Object.entries(intervals).map(([code, intervalMs]) => ({ request: readRequest(address, code), intervalMs }));
}
