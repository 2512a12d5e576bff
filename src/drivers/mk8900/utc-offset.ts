import { MINUTE } from '../../core/time/clock.js';

/** A clock that is set by hand is about this accurate. */
const MANUAL_ACCURACY_MS = 3 * MINUTE;

function localOffsetAt(epoch: number): number {
  return -new Date(epoch).getTimezoneOffset() * MINUTE || 0;
}

/**
 * The offset from UTC that the module is set to, in milliseconds. The module has no summer time, so it keeps its offset
 * until a person corrects it. `moduleTime` is its time as if that were UTC, and `reference` is another estimate of UTC.
 */
export function inferUtcOffset(moduleTime: number, knownOffset: number | undefined, reference: number): number {
  const matchesReference = (offset: number): boolean => Math.abs(moduleTime - offset - reference) < MANUAL_ACCURACY_MS;
  const currentOffset = localOffsetAt(reference);
  if (matchesReference(currentOffset)) return currentOffset;
  if (knownOffset !== undefined) return knownOffset;
  const date = new Date(moduleTime);
  const winterAndSummer = [0, 6].map((month) => localOffsetAt(Date.UTC(date.getUTCFullYear(), month)));
  const asLocalTime = Date.parse(date.toISOString().slice(0, 19));
  return winterAndSummer.find(matchesReference) ?? localOffsetAt(asLocalTime);
}
