import { setNewest } from '../../core/set-newest.js';

/** Any transmitter in range can add a key. */
const MAX_KEYS = 500;

/**
 * A corrupt frame sometimes passes the checksum, even with the same wrong id in two places. So what a frame says about
 * an unknown id counts only when another frame has said it before.
 */
export class RepeatDetector {
  readonly #minGapMs: number;
  /** By key, when it was first seen. The key that was last seen longest ago is first. */
  readonly #firstSeenAt = new Map<string, number>();

  /** Frames that are less than `minGapMs` apart count as one. */
  constructor(minGapMs = 0) {
    this.#minGapMs = minGapMs;
  }

  /** Records the key, and returns whether it had been seen before. */
  add(key: string, now = 0): boolean {
    const firstSeenAt = this.#firstSeenAt.get(key);
    setNewest(this.#firstSeenAt, key, firstSeenAt ?? now, MAX_KEYS);
    return firstSeenAt !== undefined && now - firstSeenAt >= this.#minGapMs;
  }
}
