import type { IClientSubscribeOptions, MqttClient } from 'mqtt';
import type { Log } from '../../core/log.js';
import type { Clock } from '../../core/time/clock.js';
import type { Pinger } from './pinger.js';
import { TopicFaults } from './topic-faults.js';

/** How many connections must end at one filter, while it is the only unanswered one, before it is left out. */
const MAX_LOSSES = 2;
const EFFECT_AND_FIX =
  "so the gateway gets no commands or other messages on those topics, although its status is online. Let the gateway's user subscribe to them and read them in the broker's access list (ACL).";

export type Answer = 'granted' | 'refused' | 'interrupted';

/** It has one filter, so that the packet is small and a refusal affects no other filter. */
export function sendSubscribe(client: MqttClient, filter: string, options: IClientSubscribeOptions): Promise<Answer> {
  return new Promise((resolve) => {
    client.subscribe(filter, options, (error, _granted, suback) => {
      if (!error) resolve('granted');
      else resolve(suback ? 'refused' : 'interrupted');
    });
  });
}

/** The gateway works without these, and few access lists allow them. */
function isOptional(filter: string): boolean {
  return filter.startsWith('$SYS/');
}

/**
 * Subscribes, and names the filters that the broker refuses. Some brokers refuse by closing the connection. So after a
 * connection that ended with an unanswered filter, the filters go one at a time, which shows the filter to leave out.
 */
export class Subscriber {
  readonly #pinger: Pinger;
  readonly #faults: TopicFaults;
  readonly #losses = new Map<string, number>();
  #client: MqttClient | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  #unanswered = 0;
  #isOneAtATime = false;
  #filterOnTrial: string | undefined;

  constructor(pinger: Pinger, clock: Clock, log: Log) {
    this.#pinger = pinger;
    this.#faults = new TopicFaults(clock, log, 'the broker accepts every subscription again');
  }

  get isConnected(): boolean {
    return this.#client !== undefined;
  }

  get refused(): ReadonlySet<string> {
    return this.#faults.topics;
  }

  /** Resolves to whether the broker granted them all. */
  async subscribe(filters: readonly string[], options: IClientSubscribeOptions): Promise<boolean> {
    const answers = await Promise.all(filters.map((filter) => this.#subscribeTo(filter, options)));
    return answers.every((answer) => answer === 'granted');
  }

  unsubscribe(filter: string): void {
    if (!this.refused.has(filter)) this.#client?.unsubscribe(filter);
  }

  /** For a filter that is no longer wanted. */
  forget(filter: string): void {
    this.unsubscribe(filter);
    this.#faults.delete(filter);
    this.#losses.delete(filter);
  }

  /** Calls `action` at once, unless filters are going one at a time. A publish in between would hide which one fails. */
  afterTrials(action: () => void): void {
    if (!this.#isOneAtATime) {
      action();
      return;
    }
    const stream = this.#client?.stream;
    void this.#queue.then(() => {
      if (!stream || this.#client?.stream !== stream) return;
      this.#isOneAtATime = false;
      action();
    });
  }

  resume(client: MqttClient): void {
    this.#client = client;
  }

  /** Call it when the connection ends. Returns whether it ended in the trial of a filter. */
  suspend(): boolean {
    const filter = this.#filterOnTrial;
    if (filter !== undefined) this.#losses.set(filter, (this.#losses.get(filter) ?? 0) + 1);
    if (this.#unanswered > 0) this.#isOneAtATime = true;
    this.#client = undefined;
    this.#filterOnTrial = undefined;
    return filter !== undefined;
  }

  /** Allows another trial of each filter that was left out. Each that is still refused costs one connection. */
  retry(): void {
    for (const filter of this.#losses.keys()) {
      if (!this.refused.has(filter)) continue;
      this.#losses.set(filter, MAX_LOSSES - 1);
      this.#isOneAtATime = true;
    }
  }

  close(): void {
    this.#client = undefined;
    this.#faults.close();
  }

  #subscribeTo(filter: string, options: IClientSubscribeOptions): Promise<Answer> {
    const client = this.#client;
    const losses = this.#losses.get(filter) ?? 0;
    if (!client) return Promise.resolve('interrupted');
    if (losses >= MAX_LOSSES) {
      this.#report(filter, `the broker closes the connection at some subscriptions, ${EFFECT_AND_FIX}`);
      return Promise.resolve('refused');
    }
    if (!this.#isOneAtATime && losses === 0) return this.#send(client, filter, options);
    const answer = this.#queue.then(async (): Promise<Answer> => {
      if (!this.#client || !(await this.#pinger.ping())) return 'interrupted';
      this.#filterOnTrial = filter;
      return this.#send(client, filter, options);
    });
    this.#queue = answer;
    return answer;
  }

  async #send(client: MqttClient, filter: string, options: IClientSubscribeOptions): Promise<Answer> {
    this.#unanswered++;
    const answer = await sendSubscribe(client, filter, options);
    this.#unanswered--;
    if (this.#filterOnTrial === filter) this.#filterOnTrial = undefined;
    if (answer !== 'interrupted') this.#losses.delete(filter);
    if (answer === 'granted') this.#faults.delete(filter);
    if (answer === 'refused') this.#report(filter, `the broker refuses subscriptions, ${EFFECT_AND_FIX}`);
    return answer;
  }

  #report(filter: string, cause: string): void {
    if (!isOptional(filter)) this.#faults.add(filter, cause);
  }
}
