/** `RQ` frames, and the keys that match them to the frames that answer them. */
import { idOf, indexOf } from '../address.js';
import { OWN_STICK } from '../codec/device-id.js';
import { type Frame, hexByte, makeFrame } from '../codec/frame.js';
import { matchKeysOf } from '../codec/payload.js';

/** The payload of a request is the index alone, except for these codes. */
const SPECIAL_PAYLOADS: Readonly<Record<string, (index: string) => string>> = {
  '0004': (index) => `${index}00`,
  '1100': () => 'FC',
  '2E04': () => 'FF',
};

/** The frame that asks for a code of a device, a zone or hot water. `payload` is in hex. */
export function readRequest(address: string, code: string, payload?: string): Frame {
  const index = hexByte(indexOf(address));
  const bytes = Buffer.from(payload ?? SPECIAL_PAYLOADS[code]?.(index) ?? index, 'hex');
  return makeFrame('RQ', OWN_STICK, idOf(address), code, bytes);
}

/** Identifies what a request asks for. */
export function requestKey(request: Frame): string {
  return `${request.dst} ${matchKeysOf(request)[0]}`;
}

/** The `requestKey` of each request that this reply or announcement answers. */
export function answeredKeys(frame: Frame): string[] {
  return matchKeysOf(frame).map((key) => `${frame.src} ${key}`);
}

export interface PolledRequest {
  readonly request: Frame;
  /** The request is sent when its last answer is older than this. */
  readonly intervalMs: number;
}

export function pollsFor(address: string, intervalsByCode: Readonly<Record<string, number>>): PolledRequest[] {
  return Object.entries(intervalsByCode).map(([code, intervalMs]) => ({
    request: readRequest(address, code),
    intervalMs,
  }));
}
