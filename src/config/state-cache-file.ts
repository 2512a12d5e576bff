import fs from 'node:fs';
import { join } from 'node:path';
import { codeOf, messageOf } from '../core/errors.js';
import { type Log, LogOnce } from '../core/log.js';
import { EMPTY_STATE_CACHE, type StateCache, stateCacheFormat } from '../core/state-cache.js';
import { writeAtomically } from './atomic-write.js';

function pathIn(folder: string): string {
  return join(folder, 'state', 'memory.json');
}

/** `state/memory.json`: the last known values, and what the drivers have learned. */
export class StateCacheFile {
  readonly #path: string;
  readonly #log: Log;
  readonly #failureLog: LogOnce;
  #saved = '';

  constructor(folder: string, log: Log) {
    this.#path = pathIn(folder);
    this.#log = log;
    this.#failureLog = new LogOnce(log);
  }

  /** Reads the file without changing anything. */
  static peek(folder: string): StateCache {
    try {
      return stateCacheFormat.parse(JSON.parse(fs.readFileSync(pathIn(folder), 'utf8')));
    } catch {
      return EMPTY_STATE_CACHE;
    }
  }

  load(): StateCache {
    try {
      return stateCacheFormat.parse(JSON.parse(fs.readFileSync(this.#path, 'utf8')));
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') this.#setAside();
      return EMPTY_STATE_CACHE;
    }
  }

  save(cache: StateCache): void {
    // A new time alone is not worth a write.
    const content = JSON.stringify({ ...cache, saved_at: undefined });
    if (content === this.#saved) return;
    try {
      writeAtomically(this.#path, JSON.stringify(cache), { isState: true });
      this.#saved = content;
      this.#failureLog.end('the last known state can be saved again');
    } catch (error) {
      this.#failureLog.report(`the last known state cannot be saved: ${messageOf(error)}`);
    }
  }

  /** The file is kept, because it may come from a newer release that can still read it. */
  #setAside(): void {
    this.#log.warn('state/memory.json is damaged or from a newer release, so every value is asked for again');
    try {
      fs.renameSync(this.#path, `${this.#path}.unreadable`);
    } catch (error) {
      this.#log.warn(`it could not be set aside: ${messageOf(error)}`);
    }
  }
}
