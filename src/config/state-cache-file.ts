import fs from 'node:fs';
import { join } from 'node:path';
import { codeOf, messageOf } from '../core/errors.js';
import { type Log, LogOnce } from '../core/log.js';
import { EMPTY_STATE_CACHE, type StateCache, stateCacheFormat } from '../core/state-cache.js';
import { type Cancel, type Clock, every, MINUTE } from '../core/time/clock.js';
import { writeAtomically } from './atomic-write.js';

/** Many gateways run from an SD card, which frequent writes wear out. */
const SAVE_EVERY = 10 * MINUTE;

function pathIn(folder: string): string {
  return join(folder, 'state', 'memory.json');
}

/** `state/memory.json`: last known values, and whatever else was learned. */
export class StateCacheFile {
  readonly #path: string;
  readonly #log: Log;
  readonly #unsaved: LogOnce;
  #saved = '';

  constructor(folder: string, log: Log) {
    this.#path = pathIn(folder);
    this.#log = log;
    this.#unsaved = new LogOnce(log);
  }

  /** For a look that changes nothing. */
  static peek(folder: string): StateCache {
    try {
      return stateCacheFormat.parse(JSON.parse(fs.readFileSync(pathIn(folder), 'utf8')));
    } catch {
      return EMPTY_STATE_CACHE;
    }
  }

  load(): StateCache {
    try {
      this.#saved = fs.readFileSync(this.#path, 'utf8');
      return stateCacheFormat.parse(JSON.parse(this.#saved));
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') this.#setAside();
      return EMPTY_STATE_CACHE;
    }
  }

  save(memory: StateCache): void {
    const content = JSON.stringify(memory);
    if (content === this.#saved) return;
    try {
      writeAtomically(this.#path, content);
      this.#saved = content;
      this.#unsaved.end('the last known state can be saved again');
    } catch (error) {
      this.#unsaved.report(`the last known state cannot be saved: ${messageOf(error)}`);
    }
  }

  saveRegularly(clock: Clock, memory: () => StateCache): Cancel {
    return every(clock, SAVE_EVERY, () => this.save(memory()));
  }

  /** It may come from a newer release, which could still read it. */
  #setAside(): void {
    this.#log.warn('state/memory.json is damaged or from a newer release, so every value is asked for again');
    try {
      fs.renameSync(this.#path, `${this.#path}.unreadable`);
    } catch (error) {
      this.#log.warn(`it could not be set aside: ${messageOf(error)}`);
    }
  }
}
