/** Any transmitter in range can add a key. */
const MAX_KEYS = 500;

/**
 * A corrupt frame sometimes passes the checksum, even with the same wrong id in two places. So what a frame says about
 * an unknown id counts only when another frame has said it before.
 */
export class Sightings {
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
    this.#firstSeenAt.delete(key);
    this.#firstSeenAt.set(key, firstSeenAt ?? now);
    const [oldest = ''] = this.#firstSeenAt.keys();
    if (this.#firstSeenAt.size > MAX_KEYS) this.#firstSeenAt.delete(oldest);
    return firstSeenAt !== undefined && now - firstSeenAt >= this.#minGapMs;
  }
}
