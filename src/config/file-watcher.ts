import fs from 'node:fs';
import { messageOf } from '../core/errors.js';
import { type Cancel, type Clock, every } from '../core/time/clock.js';

/** Polling works on every file system and with every editor. Change notifications do not. */
export const POLL_EVERY = 400;

function stampOf(path: string): string {
  try {
    const stats = fs.statSync(path, { throwIfNoEntry: false });
    return stats ? `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}` : 'missing';
  } catch (error) {
    return messageOf(error);
  }
}

/** Notices when any of some files has changed since it was read. */
export class FileWatcher {
  readonly #paths: readonly string[];
  readonly #otherStamp: (() => string) | undefined;
  #readStamp = '';
  #polledStamp = '';
  #stopPolling: Cancel | undefined;

  /** A change in the result of `otherStamp` counts as a change of the files. */
  constructor(paths: readonly string[], otherStamp?: () => string) {
    this.#otherStamp = otherStamp;
    this.#paths = paths;
  }

  get isUnchanged(): boolean {
    return this.#stamp() === this.#readStamp;
  }

  /** Call it just before reading the files. */
  markRead(): void {
    this.#readStamp = this.#stamp();
  }

  markUnread(): void {
    this.#readStamp = '';
  }

  /** Half a file is often valid YAML, so `onChange` is called only when two polls in a row find the same file. */
  start(clock: Clock, onChange: () => void): void {
    this.#stopPolling = every(clock, POLL_EVERY, () => {
      const stamp = this.#stamp();
      if (stamp !== this.#readStamp && stamp === this.#polledStamp) onChange();
      this.#polledStamp = stamp;
    });
  }

  stop(): void {
    this.#stopPolling?.();
  }

  #stamp(): string {
    return [...this.#paths.map(stampOf), this.#otherStamp?.()].join('\n');
  }
}
