import { createHash } from 'node:crypto';
import type { Log } from '../../core/log.js';
import { setNewest } from '../../core/set-newest.js';
import { type Clock, MINUTE, Timer } from '../../core/time/clock.js';

const MAX_TOPICS = 2000;
/** A program may publish retained commands all day, and an SD card wears out. */
const SAVE_AT_MOST_EVERY = MINUTE;

/** Keeps a digest of the payload for the digest of each topic. A command can hold a PIN, and can be large. */
export interface DigestStore {
  load(): Readonly<Record<string, string>>;
  save(digests: Readonly<Record<string, string>>): void;
}

function digestOf(content: string | Buffer): string {
  return createHash('sha256').update(content).digest('hex').slice(0, 16);
}

/** The last retained command of each topic. It is kept between runs, because the gateway's broker may lose its copy. */
export class RetainedCommands {
  readonly #store: DigestStore;
  readonly #log: Log;
  readonly #saveTimer: Timer;
  readonly #digests: Map<string, string>;
  readonly #reportedTopics = new Set<string>();
  #isChanged = false;

  constructor(store: DigestStore, clock: Clock, log: Log) {
    this.#store = store;
    this.#log = log;
    this.#saveTimer = new Timer(clock);
    this.#digests = new Map(Object.entries(store.load()));
  }

  has(topic: string, payload: Buffer): boolean {
    return this.#digests.size > 0 && this.#digests.get(digestOf(topic)) === digestOf(payload);
  }

  remember(topic: string, payload: Buffer): void {
    if (this.has(topic, payload)) return;
    setNewest(this.#digests, digestOf(topic), digestOf(payload), MAX_TOPICS);
    this.#saveSoon();
  }

  /** Remembers a command that is not run, and logs its topic once. */
  ignore(topic: string, payload: Buffer): void {
    this.remember(topic, payload);
    const key = digestOf(topic);
    if (this.#reportedTopics.has(key) || this.#reportedTopics.size >= MAX_TOPICS) return;
    this.#reportedTopics.add(key);
    this.#log.warn(
      `the retained command on ${topic} is not run, because it may be an old one that a broker repeats. Publish commands without the retain flag.`,
    );
  }

  /** For a topic that was cleared. A command that was ignored stays known, because another broker may still have it. */
  forget(topic: string): void {
    const key = digestOf(topic);
    if (!this.#reportedTopics.has(key) && this.#digests.delete(key)) this.#saveSoon();
  }

  close(): void {
    this.#save();
    this.#saveTimer.clear();
  }

  #saveSoon(): void {
    this.#isChanged = true;
    if (!this.#saveTimer.isSet) this.#save();
  }

  #save(): void {
    if (!this.#isChanged) return;
    this.#isChanged = false;
    this.#store.save(Object.fromEntries(this.#digests));
    this.#saveTimer.set(SAVE_AT_MOST_EVERY, () => this.#save());
  }
}
