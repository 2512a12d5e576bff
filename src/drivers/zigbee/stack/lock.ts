/** Only one port can run in a process, because zigbee-herdsman keeps its database and its adapter in static fields. */

let holder: StackLock | undefined;
const waiting = new Set<StackLock>();

/** One port's claim to zigbee-herdsman. */
export class StackLock {
  readonly #onReleased: () => void;

  constructor(onReleased: () => void) {
    this.#onReleased = onReleased;
  }

  get isHeld(): boolean {
    return holder === this;
  }

  /** If another port holds the lock, this returns `false`, and `onReleased` is called when that port releases it. */
  tryAcquire(): boolean {
    holder ??= this;
    if (this.isHeld) waiting.delete(this);
    else waiting.add(this);
    return this.isHeld;
  }

  /** Releases the lock, or stops waiting for it. */
  release(): void {
    waiting.delete(this);
    if (!this.isHeld) return;
    holder = undefined;
    for (const lock of waiting) lock.#onReleased();
  }
}
