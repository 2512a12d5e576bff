import { type Clock, MINUTE } from '../time/clock.js';

/** An evohome controller with twelve zones takes about a minute, and a lost request is repeated a minute later. */
const LONGEST_WAIT = 5 * MINUTE;

/**
 * Home Assistant uses a device's name and area only when it first sees the device. This class decides which new
 * devices wait for theirs. A device waits at most once, also across restarts.
 */
export class LabelWait {
  readonly #clock: Clock;
  readonly #areLabelsPending: (key: string) => boolean;
  /** The keys of the devices whose wait is over. */
  readonly #finished: Set<string>;
  /** By device key, on the monotonic clock. */
  readonly #deadlines = new Map<string, number>();

  constructor(finished: readonly string[], clock: Clock, areLabelsPending: (key: string) => boolean) {
    this.#finished = new Set(finished);
    this.#clock = clock;
    this.#areLabelsPending = areLabelsPending;
  }

  /** Whether `update` would end the wait of a device. */
  get isUpdateDue(): boolean {
    return [...this.#deadlines].some(([key, deadline]) => this.#isOver(key, deadline));
  }

  cachedState(): string[] {
    return [...this.#finished];
  }

  /** Returns whether the device waits. A device without features cannot be announced, so its time has not started. */
  update(key: string, hasFeatures: boolean): boolean {
    if (this.#finished.has(key)) return false;
    if (!hasFeatures) {
      this.#deadlines.delete(key);
      return true;
    }
    const deadline = this.#deadlines.get(key) ?? this.#clock.elapsed() + LONGEST_WAIT;
    if (this.#isOver(key, deadline)) this.end(key);
    else this.#deadlines.set(key, deadline);
    return !this.#finished.has(key);
  }

  end(key: string): void {
    this.#deadlines.delete(key);
    this.#finished.add(key);
  }

  /** Forgets the devices that have left the schema. */
  keepOnly(keys: ReadonlySet<string>): void {
    for (const collection of [this.#finished, this.#deadlines]) {
      for (const key of collection.keys()) if (!keys.has(key)) collection.delete(key);
    }
  }

  #isOver(key: string, deadline: number): boolean {
    return this.#clock.elapsed() >= deadline || !this.#areLabelsPending(key);
  }
}
