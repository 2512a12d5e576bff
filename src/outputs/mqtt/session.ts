import { Socket } from 'node:net';
import type { IClientOptions, MqttClient } from 'mqtt';
import { messageOf } from '../../core/errors.js';
import { type Log, LogOnce } from '../../core/log.js';
import { type Cancel, type Clock, SECOND, Timer } from '../../core/time/clock.js';
import { withTimeout } from '../../core/time/sleep.js';
import { ConfirmedPublisher } from './confirmed-publisher.js';
import { connectWithFallback } from './protocol-version.js';
import type { RetainLookup } from './replay-guard.js';
import { type CommandTopics, type Handler, Subscriptions } from './subscriptions.js';
import { matchFilter } from './topics.js';

const RECONNECT_EVERY = 2 * SECOND;
/** MQTT does not mark the end of the retained messages, so they are given this long to arrive. */
const RETAINED_ARRIVE_WITHIN = 10 * SECOND;
const DISCONNECT_TIMEOUT = 2 * SECOND;
/** In bytes. Up to this backlog, every message is sent. Above it, only the newest payload of each topic waits. */
const LARGEST_BACKLOG = 256 * 1024;

export type BrokerAccess = Pick<
  IClientOptions,
  'username' | 'password' | 'clientId' | 'ca' | 'cert' | 'key' | 'rejectUnauthorized'
> & {
  readonly url: string;
  /** Only the embedded broker has it. */
  readonly wasRetained?: RetainLookup;
};

/** The retained topic that says whether the gateway is online. It is also the last will. */
export interface StatusTopic {
  readonly topic: string;
  payload(isOnline: boolean): string;
}

type OwnershipTest = (wildcards: readonly string[], payload: Buffer) => boolean;

/**
 * The connection to the broker. It keeps the newest payload of every retained topic, so an outage of any length needs
 * no extra memory, and the broker gets every topic again when it returns. It can be used before `connect` is called.
 */
export class Session {
  readonly #status: StatusTopic;
  readonly #clock: Clock;
  readonly #log: Log;
  readonly #staleTopicTimer: Timer;
  readonly #retained = new Map<string, string>();
  readonly #unsent = new Set<string>();
  readonly #subscriptions: Subscriptions;
  readonly #owned: { readonly filter: readonly string[]; readonly isOurs: OwnershipTest }[] = [];
  readonly #connectListeners: (() => void)[] = [];
  #client: MqttClient | undefined;
  #confirmed: ConfirmedPublisher | undefined;
  #isReady = false;
  #mayRemoveStaleTopics = false;
  #isClosing = false;

  constructor(status: StatusTopic, commands: CommandTopics, clock: Clock, log: Log) {
    this.#status = status;
    this.#clock = clock;
    this.#log = log;
    this.#staleTopicTimer = new Timer(clock);
    this.#subscriptions = new Subscriptions(commands, clock);
  }

  /** True for some seconds after a bridge has connected to the broker, while it repeats its retained messages. */
  get isBridgeReplaying(): boolean {
    return this.#subscriptions.isBridgeReplaying;
  }

  /** Returns at once. It keeps trying until `close` is called. */
  connect({ url, wasRetained, ...access }: BrokerAccess): void {
    if (this.#isClosing) return;
    const { protocol, host } = new URL(url);
    const broker = `the broker at ${protocol}//${host}`;
    const outageLog = new LogOnce(this.#log);
    const reportOutage = (reason: string): void => {
      if (!this.#isClosing) outageLog.report(reason);
    };
    const options: IClientOptions = {
      ...access,
      // With a persistent session, the broker would deliver the commands that were sent during an outage.
      clean: true,
      resubscribe: false,
      queueQoSZero: false,
      // The cache would have a buffer for each of the 65,536 message ids.
      writeCache: false,
      keepalive: 30,
      reconnectPeriod: RECONNECT_EVERY,
      reconnectOnConnackError: true,
      will: { topic: this.#status.topic, payload: Buffer.from(this.#status.payload(false)), retain: true, qos: 1 },
    };
    this.#client = connectWithFallback(url, options, {
      onConnect: (client) => {
        outageLog.end('the broker is back');
        this.#log.info(`connected to ${broker}`);
        this.#log.debug(`the connection uses MQTT ${client.options.protocolVersion === 5 ? '5' : '3.1.1'}`);
        client.stream.once('close', () => {
          this.#isReady = false;
          this.#subscriptions.suspend();
          reportOutage(`lost ${broker}`);
        });
        if (client.stream instanceof Socket) client.stream.setNoDelay(true);
        this.#subscriptions.resume(client, wasRetained, () => this.#resume(client));
      },
      onError: (error) => reportOutage(`cannot use ${broker}: ${messageOf(error)}`),
    });
    this.#confirmed = new ConfirmedPublisher(this.#client);
    this.#client.on('message', (topic, payload, packet) => {
      if (packet.retain) this.#clearIfStale(topic, payload);
      this.#subscriptions.receive(topic, payload, packet);
    });
  }

  async close(): Promise<void> {
    this.#isClosing = true;
    this.#staleTopicTimer.clear();
    this.#subscriptions.suspend();
    const client = this.#client;
    if (!client) return;
    const disconnect = async (): Promise<void> => {
      const isTaken = await this.#confirmed?.publish(this.#status.topic, this.#status.payload(false), true);
      if (isTaken) await client.endAsync();
    };
    if (client.connected) await withTimeout(this.#clock, DISCONNECT_TIMEOUT, disconnect()).catch(() => {});
    // If the broker did not get the offline status, breaking the connection makes it publish the last will.
    client.end(true);
    client.stream.destroy();
  }

  /** The listener is called at each connection, before the retained topics are sent. */
  onConnect(listener: () => void): void {
    this.#connectListeners.push(listener);
  }

  /** Sends only a changed payload. An empty payload clears the topic. */
  publishRetained(topic: string, payload: string): void {
    if ((this.#retained.get(topic) ?? '') !== payload) this.republish(topic, payload);
  }

  /** Like `publishRetained`, but it also sends an unchanged payload. */
  republish(topic: string, payload: string): void {
    if (payload) this.#retained.set(topic, payload);
    else this.#retained.delete(topic);
    this.#unsent.add(topic);
    this.#flush();
  }

  /** For a message that is useless later. It is dropped if it cannot be sent now. */
  publishEvent(topic: string, payload: string): void {
    this.#writableClient?.publish(topic, payload);
  }

  /** For the result of a command or a request. It is kept until the broker has it. */
  publishResult(topic: string, payload: string): void {
    if (!this.#isClosing) void this.#confirmed?.publish(topic, payload);
  }

  /** The handler never gets what the broker had stored before. On a command topic, it gets no bridge's replay either. */
  subscribe(filter: string, handler: Handler): Cancel {
    return this.#subscriptions.add(filter, handler);
  }

  /** A retained topic under this filter is stale, and is cleared, if this session has not published it. */
  own(filter: string, isOurs: OwnershipTest = () => true): void {
    this.#owned.push({ filter: filter.split('/'), isOurs });
  }

  /** Call it once the schema has loaded; before that, every retained topic looks stale. */
  allowStaleTopicRemoval(): void {
    if (this.#mayRemoveStaleTopics) return;
    this.#mayRemoveStaleTopics = true;
    this.#findStaleTopics();
  }

  republishAll(): void {
    for (const topic of this.#retained.keys()) this.#unsent.add(topic);
    // The status goes last, so that no subscriber takes the topics of an earlier run for current.
    this.#retained.set(this.#status.topic, this.#status.payload(true));
    this.#unsent.delete(this.#status.topic);
    this.#unsent.add(this.#status.topic);
    this.#flush();
  }

  get #connectedClient(): MqttClient | undefined {
    return this.#isReady && this.#client?.connected && !this.#isClosing ? this.#client : undefined;
  }

  get #writableClient(): MqttClient | undefined {
    const client = this.#connectedClient;
    return client && client.stream.writableLength < LARGEST_BACKLOG ? client : undefined;
  }

  #resume(client: MqttClient): void {
    this.#isReady = true;
    client.stream.on('drain', () => this.#flush());
    if (this.#mayRemoveStaleTopics) this.#findStaleTopics();
    for (const listener of this.#connectListeners) listener();
    this.republishAll();
  }

  #findStaleTopics(): void {
    const filters = this.#owned.map(({ filter }) => filter.join('/'));
    if (filters.length === 0 || !this.#connectedClient) return;
    this.#connectedClient.subscribe(filters);
    this.#staleTopicTimer.set(RETAINED_ARRIVE_WITHIN, () => this.#connectedClient?.unsubscribe(filters));
  }

  #flush(): void {
    for (const topic of this.#unsent) {
      const client = this.#writableClient;
      if (!client) return;
      this.#unsent.delete(topic);
      client.publish(topic, this.#retained.get(topic) ?? '', { retain: true });
    }
  }

  #clearIfStale(topic: string, payload: Buffer): void {
    const levels = topic.split('/');
    const isOwned = this.#owned.some(({ filter, isOurs }) => {
      const wildcards = matchFilter(filter, levels);
      return wildcards && isOurs(wildcards, payload);
    });
    if (!isOwned || this.#retained.has(topic) || payload.length === 0) return;
    this.#unsent.add(topic);
    this.#flush();
  }
}
