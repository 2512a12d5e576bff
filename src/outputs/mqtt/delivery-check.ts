import type { MqttClient } from 'mqtt';
import type { Log } from '../../core/log.js';
import { SECOND } from '../../core/time/clock.js';
import { sleep } from '../../core/time/sleep.js';
import { type ConfirmedPublisher, causeOfRefusal, isAboutSize, type Outcome } from './confirmed-publisher.js';
import { ReadBack, type ReadBackParts, type Sample } from './read-back.js';
import { TopicFaults } from './topic-faults.js';

const FIRST_CHECK_AFTER = 2 * SECOND;
const CHECK_EVERY = 15 * SECOND;
/** A topic that failed is tried again in every fourth check. */
const RETRY_EVERY_CHECKS = 4;
const MAX_SAMPLES = 20;
/** A broker may close the connection at a topic that the gateway may not read. After so many losses the checks stop. */
const MAX_LOSSES = 2;
const NO_LIMIT = Number.POSITIVE_INFINITY;

const UNREADABLE =
  "the broker takes the gateway's messages but does not deliver them back, so commands and other messages on these topics probably do not arrive either, although the status is online. Let the gateway's user read them in the broker's access list (ACL).";
const UNREADABLE_OR_UNWRITABLE =
  "the broker does not deliver the gateway's own messages back, so it drops them, or it delivers nothing on these topics, not even commands. Let the gateway's user read and write them in the broker's access list (ACL).";

export interface DeliveryParts extends ReadBackParts {
  readonly statusTopic: string;
  readonly confirmed: ConfirmedPublisher;
}

/** At most `MAX_SAMPLES` topics, spread evenly from the largest to the smallest. */
function spreadOf(sizes: ReadonlyMap<string, number>): string[] {
  const step = Math.ceil(sizes.size / MAX_SAMPLES);
  const largestFirst = [...sizes].sort(([, a], [, b]) => b - a);
  return largestFirst.filter((_, index) => index % step === 0).map(([topic]) => topic);
}

/**
 * Finds what a broker drops without saying so. Mosquitto's `acl_file` grants a subscription and then delivers nothing,
 * and no broker reports a refused message at QoS 0. So the check reads back one small topic under each root, which shows
 * the access rights, and the topics that are larger than any that has come back, which shows a limit on the size.
 */
export class DeliveryCheck {
  readonly #parts: DeliveryParts;
  readonly #readBack: ReadBack;
  readonly #blockedFilters: TopicFaults;
  readonly #droppedTopics: TopicFaults;
  /** For this connection. A root that the gateway may not subscribe to is `unknown`. */
  readonly #roots = new Map<string, 'working' | 'blocked' | 'unknown'>();
  #connection = new AbortController();
  #largestDelivered = 0;
  #largestPayload = NO_LIMIT;
  #smallestRefused = NO_LIMIT;
  #isReading = false;
  #losses = 0;

  constructor(parts: DeliveryParts, log: Log) {
    this.#parts = parts;
    this.#readBack = new ReadBack(parts);
    this.#blockedFilters = new TopicFaults(
      parts.clock,
      log,
      "the broker takes and delivers the gateway's topics again",
    );
    this.#droppedTopics = new TopicFaults(parts.clock, log, 'the broker delivers the large topics again');
  }

  /** In bytes. It is infinite unless the broker has dropped a larger payload. */
  get largestPayload(): number {
    return this.#largestPayload;
  }

  receive(topic: string, payload: Buffer): void {
    this.#readBack.receive(topic, payload);
  }

  async run(client: MqttClient): Promise<void> {
    this.#connection = new AbortController();
    const { signal } = this.#connection;
    const hasReasonCodes = client.options.protocolVersion === 5 && client.serverProperties?.maximumQoS !== 0;
    this.#roots.clear();
    this.#largestDelivered = 0;
    await sleep(this.#parts.clock, FIRST_CHECK_AFTER, signal);
    for (let checks = 0; !signal.aborted && this.#losses < MAX_LOSSES; checks++) {
      const isRetry = checks % RETRY_EVERY_CHECKS === 0;
      this.#isReading = true;
      await this.#checkRoots(isRetry, hasReasonCodes, signal);
      if (!signal.aborted) await this.#checkSizes(isRetry, signal);
      if (signal.aborted) return;
      this.#isReading = false;
      this.#losses = 0;
      await sleep(this.#parts.clock, CHECK_EVERY, signal);
    }
  }

  /** `isExplained`: something else is known to have ended the connection. */
  suspend(isExplained: boolean): void {
    if (this.#isReading && !isExplained) this.#losses++;
    this.#isReading = false;
    this.#connection.abort();
  }

  close(): void {
    this.#connection.abort();
    this.#blockedFilters.close();
    this.#droppedTopics.close();
  }

  /** The status for its own root, and the smallest topic for any other. */
  #rootSamples(isRetry: boolean): string[] {
    const { outbox, statusTopic } = this.#parts;
    const smallest = new Map<string, { topic: string; size: number }>();
    for (const [topic, payload] of outbox.retained) {
      const root = outbox.rootOf(topic);
      const size = topic === statusTopic ? 0 : payload.length;
      if (size < (smallest.get(root)?.size ?? NO_LIMIT) && outbox.isSent(topic)) smallest.set(root, { topic, size });
    }
    const isDue = (root: string): boolean => !this.#roots.has(root) || (isRetry && this.#roots.get(root) === 'blocked');
    return [...smallest].filter(([root]) => isDue(root)).map(([, { topic }]) => topic);
  }

  async #checkRoots(isRetry: boolean, hasReasonCodes: boolean, signal: AbortSignal): Promise<void> {
    const { outbox, confirmed } = this.#parts;
    const outcomes = new Map<string, Outcome>();
    const resend = async ({ topic, payload: { length } }: Sample): Promise<boolean> => {
      if (!hasReasonCodes || length >= this.#smallestRefused) return this.#resend(topic);
      // In a queue, this payload could be overtaken by a newer one.
      if (!confirmed.isIdle) return false;
      const outcome = await confirmed.publish({ topic, payload: outbox.retained.get(topic) ?? '', retain: true });
      outcomes.set(topic, outcome);
      if (typeof outcome === 'object' && isAboutSize(outcome)) this.#smallestRefused = length;
      return outcome !== 'interrupted';
    };
    const samples = await this.#readBack.read(this.#rootSamples(isRetry), resend, signal);
    for (const sample of samples ?? []) {
      const root = outbox.rootOf(sample.topic);
      const filter = `${root}/#`;
      const cause = this.#causeOf(sample, outcomes.get(sample.topic));
      if (cause) {
        this.#roots.set(root, 'blocked');
        this.#blockedFilters.add(filter, cause);
        continue;
      }
      if (this.#roots.get(root) === 'blocked') outbox.resendAll();
      this.#roots.set(root, sample.state === 'arrived' ? 'working' : 'unknown');
      this.#blockedFilters.delete(filter);
    }
  }

  #causeOf({ state, payload }: Sample, outcome: Outcome | undefined): string | undefined {
    if (state === 'arrived') return undefined;
    if (typeof outcome === 'object') return causeOfRefusal(outcome);
    if (state === 'refused') return undefined;
    if (payload.length >= this.#smallestRefused) return this.#dropCause(payload.length);
    return outcome === 'taken' ? UNREADABLE : UNREADABLE_OR_UNWRITABLE;
  }

  async #checkSizes(isRetry: boolean, signal: AbortSignal): Promise<void> {
    const { outbox } = this.#parts;
    const dropped = this.#droppedTopics;
    const sizes = new Map<string, number>();
    for (const topic of dropped.topics) if (!outbox.retained.has(topic)) dropped.delete(topic);
    for (const [topic, payload] of outbox.retained) {
      const size = Buffer.byteLength(payload);
      const isDue = dropped.topics.has(topic) ? isRetry : size > this.#largestDelivered;
      if (isDue && outbox.isSent(topic) && this.#roots.get(outbox.rootOf(topic)) === 'working') sizes.set(topic, size);
    }
    const samples = await this.#readBack.read(spreadOf(sizes), ({ topic }) => this.#resend(topic), signal);
    if (!samples) return;
    for (const { topic, payload } of samples.filter(({ state }) => state === 'arrived' || state === 'refused')) {
      this.#largestDelivered = Math.max(this.#largestDelivered, payload.length);
      dropped.delete(topic);
    }
    const failed = samples.filter(({ state }) => state === 'missing' || state === 'outdated');
    const smallestFailed = Math.min(...failed.map(({ payload }) => payload.length));
    const isAboutAccess = smallestFailed <= this.#largestDelivered;
    for (const { topic, state } of failed) {
      dropped.add(topic, isAboutAccess ? UNREADABLE_OR_UNWRITABLE : this.#dropCause(smallestFailed));
      if (state === 'outdated') outbox.clearOldCopy(topic);
    }
    if (dropped.topics.size === 0) this.#largestPayload = NO_LIMIT;
    else if (!isAboutAccess && (failed.length > 0 || this.#largestPayload < NO_LIMIT)) {
      this.#largestPayload = this.#largestDelivered;
    }
  }

  async #resend(topic: string): Promise<boolean> {
    this.#parts.outbox.resend(topic);
    return true;
  }

  #dropCause(size: number): string {
    return `the broker drops messages of ${size} bytes and more without saying so. Raise its limit (message_size_limit in Mosquitto). If it has none, let the gateway's user read and write these topics in its access list (ACL).`;
  }
}
