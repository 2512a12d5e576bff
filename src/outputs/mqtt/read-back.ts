import { type Clock, SECOND } from '../../core/time/clock.js';
import { sleep } from '../../core/time/sleep.js';
import type { Outbox } from './outbox.js';
import type { Pinger } from './pinger.js';
import type { Subscriptions } from './subscriptions.js';

/** A message is missing after so many waits. Each ends with a ping, so a broker that is only slow loses nothing. */
const WAITS = 3;
const WAIT = SECOND;

export interface ReadBackParts {
  readonly outbox: Outbox;
  readonly subscriptions: Subscriptions;
  readonly pinger: Pinger;
  readonly clock: Clock;
}

export interface Sample {
  readonly topic: string;
  readonly payload: Buffer;
  /** `outdated`: the broker has another payload. `refused`: the broker refused the subscription. */
  state: 'missing' | 'arrived' | 'outdated' | 'refused';
}

/** Subscribes to some of the session's own retained topics, to see whether the broker delivers what was published. */
export class ReadBack {
  readonly #parts: ReadBackParts;
  #samples = new Map<string, Sample>();

  constructor(parts: ReadBackParts) {
    this.#parts = parts;
  }

  receive(topic: string, payload: Buffer): void {
    const sample = this.#samples.get(topic);
    if (!sample || sample.state === 'arrived') return;
    const isCurrent = payload.equals(sample.payload) || payload.toString() === this.#parts.outbox.retained.get(topic);
    sample.state = isCurrent ? 'arrived' : 'outdated';
  }

  /**
   * Another client may have changed a topic, so each topic that does not arrive is sent once more with `resend`.
   * Resolves to nothing if the connection ends, or if `resend` resolves to false.
   */
  async read(
    topics: readonly string[],
    resend: (sample: Sample) => Promise<boolean>,
    signal: AbortSignal,
  ): Promise<Sample[] | undefined> {
    const { outbox, subscriptions } = this.#parts;
    const samples = topics.map((topic): Sample => {
      return { topic, payload: Buffer.from(outbox.retained.get(topic) ?? ''), state: 'missing' };
    });
    const subscribe = async (sample: Sample): Promise<void> => {
      if ((await subscriptions.peek(sample.topic)) === 'refused') sample.state = 'refused';
    };
    this.#samples = new Map(samples.map((sample) => [sample.topic, sample]));
    await Promise.all(samples.map(subscribe));
    let isComplete = await this.#waitFor(samples, signal);
    for (const sample of samples) {
      if (isComplete && sample.state !== 'arrived') isComplete = await resend(sample);
    }
    isComplete &&= await this.#waitFor(samples, signal);
    this.#samples = new Map();
    if (signal.aborted) return undefined;
    for (const { topic, state } of samples) if (state !== 'refused') subscriptions.endPeek(topic);
    return isComplete ? samples.filter(({ topic }) => outbox.retained.has(topic) && outbox.isSent(topic)) : undefined;
  }

  async #waitFor(samples: readonly Sample[], signal: AbortSignal): Promise<boolean> {
    const { clock, pinger } = this.#parts;
    const isAwaited = ({ state }: Sample): boolean => state === 'missing' || state === 'outdated';
    for (let waits = 0; waits < WAITS && samples.some(isAwaited); waits++) {
      await sleep(clock, WAIT, signal);
      if (signal.aborted || !(await pinger.ping())) return false;
    }
    return !signal.aborted;
  }
}
