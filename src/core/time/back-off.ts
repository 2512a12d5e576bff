/** A delay that doubles with each failure in a row, up to a limit. */
export interface BackOff {
  readonly firstMs: number;
  readonly longestMs: number;
}

/** The time to wait after this many failures in a row, counted from 1. */
export function backOffDelay({ firstMs, longestMs }: BackOff, failures: number): number {
  return Math.min(firstMs * 2 ** (failures - 1), longestMs);
}
