import type { Log } from '../../core/log.js';
import { type Clock, SECOND, Timer } from '../../core/time/clock.js';

/** Topics that fail within this time share a line. */
const COLLECT_FOR = SECOND;
const MAX_TOPICS = 50_000;
const MAX_TOPICS_IN_LINE = 12;
const LONGEST_TOPIC_IN_LINE = 200;

function listOf(topics: readonly string[]): string {
  const named = topics.slice(0, MAX_TOPICS_IN_LINE).map((topic) => topic.slice(0, LONGEST_TOPIC_IN_LINE));
  const rest = topics.length - named.length;
  return rest > 0 ? `${named.join(', ')} and ${rest} more` : named.join(', ');
}

/** The topics that have one kind of fault. The log names each topic once, and says when no topic has the fault any more. */
export class TopicFaults {
  readonly #log: Log;
  readonly #timer: Timer;
  readonly #endMessage: string | undefined;
  readonly #topics = new Set<string>();
  /** The cause for each topic that is not in the log yet. */
  readonly #unlogged = new Map<string, string>();
  #isLogged = false;
  #isClosed = false;

  constructor(clock: Clock, log: Log, endMessage?: string) {
    this.#log = log;
    this.#timer = new Timer(clock);
    this.#endMessage = endMessage;
  }

  get topics(): ReadonlySet<string> {
    return this.#topics;
  }

  /** `cause` is whole sentences, with the fix. */
  add(topic: string, cause: string): void {
    if (this.#topics.has(topic) || this.#topics.size >= MAX_TOPICS) return;
    this.#topics.add(topic);
    this.#unlogged.set(topic, cause);
    this.#logSoon();
  }

  delete(topic: string): void {
    this.#unlogged.delete(topic);
    if (this.#topics.delete(topic)) this.#logSoon();
  }

  close(): void {
    this.#isClosed = true;
    this.#timer.clear();
  }

  #logSoon(): void {
    if (!this.#timer.isSet && !this.#isClosed) this.#timer.set(COLLECT_FOR, () => this.#logChanges());
  }

  #logChanges(): void {
    for (const cause of new Set(this.#unlogged.values())) {
      const topics = [...this.#unlogged.keys()].filter((topic) => this.#unlogged.get(topic) === cause);
      this.#log.warn(`${cause} This affects ${listOf(topics)}`);
    }
    this.#unlogged.clear();
    if (this.#isLogged && this.#topics.size === 0 && this.#endMessage) this.#log.info(this.#endMessage);
    this.#isLogged = this.#topics.size > 0;
  }
}
