import type { MqttClient } from 'mqtt';
import type { Log } from '../../core/log.js';
import type { Clock } from '../../core/time/clock.js';
import type { PacketLimit } from './packet-limit.js';
import type { Pinger } from './pinger.js';
import { TopicFaults } from './topic-faults.js';

/** In bytes. Up to this backlog, every message is sent. Above it, only the newest payload of each topic waits. */
const LARGEST_BACKLOG = 256 * 1024;

/** Publishes at QoS 0. It keeps the newest payload of every retained topic, and leaves out what the broker cannot take. */
export class Outbox {
  readonly #statusTopic: string;
  readonly #base: string;
  readonly #limit: PacketLimit;
  readonly #pinger: Pinger;
  readonly #faults: TopicFaults;
  readonly #retained = new Map<string, string>();
  readonly #unsent = new Set<string>();
  /** The retained topics that are left out on this connection. */
  readonly #tooLarge = new Set<string>();
  #client: MqttClient | undefined;
  #retainOptions = { retain: true };

  constructor(statusTopic: string, limit: PacketLimit, pinger: Pinger, clock: Clock, log: Log) {
    this.#statusTopic = statusTopic;
    this.#base = statusTopic.replace(/\/[^/]*$/, '');
    this.#limit = limit;
    this.#pinger = pinger;
    this.#faults = new TopicFaults(clock, log, "every topic fits in the broker's packets again");
  }

  get retained(): ReadonlyMap<string, string> {
    return this.#retained;
  }

  /** Whether a retained topic waits for the connection to take more. */
  get hasBacklog(): boolean {
    return this.#unsent.size > 0;
  }

  /** The base topic for a topic under it, and otherwise the first level, such as that of discovery. */
  rootOf(topic: string): string {
    return topic.startsWith(`${this.#base}/`) ? this.#base : topic.replace(/\/.*/s, '');
  }

  /** Whether the newest payload of this retained topic has been sent. */
  isSent(topic: string): boolean {
    return !this.#unsent.has(topic) && !this.#tooLarge.has(topic) && !this.#limit.isHolding(topic);
  }

  /** An empty payload clears the topic. */
  publishRetained(topic: string, payload: string): void {
    if (payload) this.#retained.set(topic, payload);
    else this.#retained.delete(topic);
    this.resend(topic);
  }

  /** Stops publishing a topic, and leaves the broker's copy. */
  forget(topic: string): void {
    this.#retained.delete(topic);
    this.#unsent.delete(topic);
  }

  resend(topic: string): void {
    this.#unsent.add(topic);
    this.#flush();
  }

  /** The status goes last, so that no subscriber takes the topics of an earlier run for current. */
  resendAll(status = this.#retained.get(this.#statusTopic) ?? ''): void {
    for (const topic of this.#retained.keys()) this.#unsent.add(topic);
    this.#unsent.delete(this.#statusTopic);
    this.publishRetained(this.#statusTopic, status);
  }

  resendTooLarge(): void {
    for (const topic of [...this.#tooLarge]) this.resend(topic);
  }

  publishEvent(topic: string, payload: string): void {
    const client = this.#writableClient;
    if (!client) return;
    const size = this.#limit.sizeOf(topic, payload, 0);
    const admission = this.#limit.admit(size);
    if (admission === 'wait') this.#limit.hold(topic, size, () => this.publishEvent(topic, payload));
    else if (admission === 'too large') this.#faults.add(topic, this.#limit.cause);
    else this.#send(client, topic, payload, undefined);
  }

  /**
   * Clears the broker's copy of a topic whose newest payload it does not take, since that copy would pass for current.
   * A discovery topic keeps its copy, because Home Assistant would delete the entity.
   */
  clearOldCopy(topic: string): void {
    if (this.rootOf(topic) === this.#base) this.#client?.publish(topic, '', this.#retainOptions);
  }

  resume(client: MqttClient): void {
    this.#client = client;
    this.#retainOptions = { retain: client.serverProperties?.retainAvailable !== false };
    client.stream.on('drain', () => this.#flush());
  }

  suspend(): void {
    this.#client = undefined;
    this.#tooLarge.clear();
  }

  close(): void {
    this.suspend();
    this.#faults.close();
  }

  get #writableClient(): MqttClient | undefined {
    const client = this.#client;
    return client?.connected && client.stream.writableLength < LARGEST_BACKLOG ? client : undefined;
  }

  #flush(): void {
    for (const topic of this.#unsent) {
      const client = this.#writableClient;
      if (!client) return;
      this.#unsent.delete(topic);
      if (topic === this.#statusTopic && this.#limit.deferDuringTrials(() => this.resend(topic))) continue;
      const payload = this.#retained.get(topic) ?? '';
      const size = this.#limit.sizeOf(topic, payload, 0);
      const admission = this.#limit.admit(size);
      if (admission === 'wait') this.#limit.hold(topic, size, () => this.resend(topic));
      else if (admission === 'too large') this.#leaveOut(topic);
      else this.#send(client, topic, payload, this.#retainOptions);
    }
  }

  #send(client: MqttClient, topic: string, payload: string, options: { retain: boolean } | undefined): void {
    client.publish(topic, payload, options);
    if (this.#faults.topics.has(topic)) void this.#endFault(topic);
  }

  #leaveOut(topic: string): void {
    if (this.#tooLarge.has(topic)) return;
    this.#tooLarge.add(topic);
    this.#faults.add(topic, this.#limit.cause);
    this.clearOldCopy(topic);
  }

  async #endFault(topic: string): Promise<void> {
    this.#tooLarge.delete(topic);
    if ((await this.#pinger.ping()) && !this.#tooLarge.has(topic)) this.#faults.delete(topic);
  }
}
