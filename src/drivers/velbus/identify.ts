/** Finds out whether a Velbus interface is at the other end of a new link. */
import { SECOND } from '../../core/time/clock.js';
import { LAST_MODULE } from './address.js';
import { type Frame, probe } from './codec/frame.js';
import { MAX_PROBES, STATUS_REQUEST } from './link-check.js';
import { FRAME_GAP_MS } from './send-queue.js';

/** Long enough to probe every address. */
export const IDENTIFY_TIMEOUT_MS = 20 * SECOND;

export interface IdentifyRequest {
  readonly frame: Frame;
  readonly waitMs: number;
}

/**
 * The request for this step, or nothing after the last step. A server may ignore the status request, so the expected
 * modules are probed next. Those may be absent, so with `triesEveryAddress` the other addresses follow.
 */
export function identifyRequest(
  step: number,
  expectedModules: readonly number[],
  triesEveryAddress: boolean,
): IdentifyRequest | undefined {
  if (step === 0) return { frame: STATUS_REQUEST, waitMs: SECOND };
  const expected = expectedModules.slice(0, MAX_PROBES);
  const other = step - expected.length;
  const address = expected[step - 1] ?? (triesEveryAddress && other <= LAST_MODULE ? other : undefined);
  return address === undefined ? undefined : { frame: probe(address), waitMs: FRAME_GAP_MS };
}

/** Whether the frame could be a copy of one of those requests. */
export function isIdentifyRequest({ isProbe, address, data }: Frame): boolean {
  return isProbe || (address === STATUS_REQUEST.address && data.equals(STATUS_REQUEST.data));
}
