import { Socket } from 'node:net';
import type { IClientOptions, MqttClient } from 'mqtt';
import type { Log } from '../../core/log.js';
import { type Cancel, type Clock, SECOND } from '../../core/time/clock.js';
import { withTimeout } from '../../core/time/sleep.js';
import { ConfirmedPublisher } from './confirmed-publisher.js';
import { ConnectionLog } from './connection-log.js';
import { DelayedClears } from './delayed-clears.js';
import { DeliveryCheck } from './delivery-check.js';
import { Outbox } from './outbox.js';
import { PacketLimit } from './packet-limit.js';
import { Pinger } from './pinger.js';
import { connectWithFallback } from './protocol-version.js';
import type { RetainLookup } from './replay-guard.js';
import { Results } from './results.js';
import { Retries } from './retries.js';
import { type ConfigTest, StaleTopics } from './stale-topics.js';
import { Subscriber } from './subscriber.js';
import { type CommandTopics, type Handler, Subscriptions } from './subscriptions.js';

const DISCONNECT_TIMEOUT = 2 * SECOND;
const CLIENT_OPTIONS: IClientOptions = {
  // With a persistent session, the broker would deliver the commands that were sent during an outage.
  clean: true,
  resubscribe: false,
  queueQoSZero: false,
  // The cache would have a buffer for each of the 65,536 message ids.
  writeCache: false,
  keepalive: 30,
  reconnectPeriod: 2 * SECOND,
  reconnectOnConnackError: true,
};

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

/**
 * The connection to the broker. It keeps the newest payload of every retained topic, so an outage of any length needs
 * no extra memory, and the broker gets every topic again when it returns. It can be used before `connect` is called.
 */
export class Session {
  readonly #status: StatusTopic;
  readonly #clock: Clock;
  readonly #log: Log;
  readonly #pinger = new Pinger();
  readonly #limit = new PacketLimit(this.#pinger);
  readonly #confirmed = new ConfirmedPublisher(this.#limit);
  readonly #outbox: Outbox;
  readonly #results: Results;
  readonly #subscriber: Subscriber;
  readonly #subscriptions: Subscriptions;
  readonly #delayedClears: DelayedClears;
  readonly #staleTopics: StaleTopics;
  readonly #deliveryCheck: DeliveryCheck;
  readonly #retries: Retries;
  readonly #connectListeners: (() => void)[] = [];
  #client: MqttClient | undefined;
  #connectionLog: ConnectionLog | undefined;
  #isClosing = false;

  constructor(status: StatusTopic, commands: CommandTopics, clock: Clock, log: Log) {
    const pinger = this.#pinger;
    const limit = this.#limit;
    const confirmed = this.#confirmed;
    const outbox = new Outbox(status.topic, limit, pinger, clock, log);
    const subscriber = new Subscriber(pinger, clock, log);
    const subscriptions = new Subscriptions(commands, subscriber, clock);
    const delayedClears = new DelayedClears(outbox, clock);
    const staleTopics = new StaleTopics(outbox, subscriber, delayedClears, clock);
    const check = new DeliveryCheck(
      { statusTopic: status.topic, outbox, subscriptions, confirmed, pinger, clock },
      log,
    );
    this.#status = status;
    this.#clock = clock;
    this.#log = log;
    this.#outbox = outbox;
    this.#subscriber = subscriber;
    this.#subscriptions = subscriptions;
    this.#delayedClears = delayedClears;
    this.#staleTopics = staleTopics;
    this.#deliveryCheck = check;
    this.#results = new Results({ confirmed, limit, largestPayload: () => check.largestPayload }, clock, log);
    this.#retries = new Retries({ limit, outbox, subscriber, subscriptions, staleTopics }, clock);
  }

  /** True for some seconds after a bridge has connected to the broker, while it repeats its retained messages. */
  get isBridgeReplaying(): boolean {
    return this.#subscriptions.isBridgeReplaying;
  }

  /** Returns at once. It keeps trying until `close` is called. */
  connect({ url, wasRetained, ...access }: BrokerAccess): void {
    if (this.#isClosing) return;
    const connectionLog = new ConnectionLog(url, this.#clock, this.#log);
    const payload = Buffer.from(this.#status.payload(false));
    const will = { topic: this.#status.topic, payload, retain: true, qos: 1 } as const;
    const options = { ...access, ...CLIENT_OPTIONS, will };
    this.#connectionLog = connectionLog;
    this.#client = connectWithFallback(url, options, {
      onAttempt: (client) => connectionLog.attempting(client),
      onFailure: (attempt) => {
        connectionLog.failed(attempt);
        this.#retries.afterOutage();
      },
      onConnect: (client) => {
        connectionLog.connected(client);
        this.#subscribe(client, wasRetained);
      },
      onLoss: (client, error) => {
        const wasInTrial = this.#suspend(client, error);
        const wasStable = connectionLog.lost(error, wasInTrial);
        if (wasStable && !wasInTrial) this.#retries.afterOutage();
      },
    });
    this.#pinger.attach(this.#client);
    this.#client.on('message', (topic, payload, packet) => {
      if (packet.retain) this.#staleTopics.receiveRetained(topic, payload);
      this.#deliveryCheck.receive(topic, payload);
      this.#subscriptions.receive(topic, payload, packet);
    });
  }

  async close(): Promise<void> {
    this.#isClosing = true;
    for (const part of [this.#staleTopics, this.#delayedClears, this.#subscriptions, this.#retries]) part.suspend();
    for (const part of [this.#outbox, this.#results, this.#subscriber, this.#deliveryCheck]) part.close();
    this.#connectionLog?.close();
    const client = this.#client;
    if (!client) return;
    const disconnect = async (): Promise<void> => {
      const offline = { topic: this.#status.topic, payload: this.#status.payload(false), retain: true };
      this.#confirmed.resume(client);
      if ((await this.#confirmed.publish(offline)) === 'taken') await client.endAsync();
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
    if ((this.#outbox.retained.get(topic) ?? '') !== payload) this.republish(topic, payload);
  }

  /** Like `publishRetained`, but it also sends an unchanged payload. */
  republish(topic: string, payload: string): void {
    this.#outbox.publishRetained(topic, payload);
  }

  /** For a retained topic that an entity may listen to. If the gateway stops first, the next run clears the topic. */
  clearLater(topic: string): void {
    if (this.#outbox.retained.has(topic)) this.#delayedClears.add(topic);
  }

  /** For a message that is useless later. It is dropped if it cannot be sent now. */
  publishEvent(topic: string, payload: string): void {
    this.#outbox.publishEvent(topic, payload);
  }

  /** For the result of a command or a request. It is kept until the broker has it. */
  publishResult(topic: string, payload: string): void {
    if (this.#client && !this.#isClosing) void this.#results.publish(topic, payload);
  }

  /** The handler never gets what the broker had stored before. On a command topic, it gets no bridge's replay either. */
  subscribe(filter: string, handler: Handler): Cancel {
    return this.#subscriptions.add(filter, handler);
  }

  /** A retained topic under this filter is stale, and is cleared, if this session has not published it. */
  own(filter: string): void {
    this.#staleTopics.own(filter);
  }

  /** Like `own`, for discovery topics. They are cleared at once, and so before the topics that their entities use. */
  ownConfigs(filter: string, mayClear: ConfigTest): void {
    this.#staleTopics.own(filter, mayClear);
  }

  /** Call it once the schema has loaded; before that, every retained topic looks stale. */
  allowStaleTopicRemoval(): void {
    this.#staleTopics.allow();
  }

  republishAll(): void {
    this.#outbox.resendAll(this.#status.payload(true));
  }

  #subscribe(client: MqttClient, wasRetained: RetainLookup | undefined): void {
    if (client.stream instanceof Socket) client.stream.setNoDelay(true);
    this.#limit.resume(client);
    this.#subscriber.resume(client);
    this.#subscriptions.resume(client, wasRetained, () => {
      this.#staleTopics.find();
      this.#subscriber.afterTrials(() => this.#startPublishing(client, wasRetained !== undefined));
    });
  }

  #startPublishing(client: MqttClient, isEmbedded: boolean): void {
    if (this.#isClosing) return;
    this.#outbox.resume(client);
    for (const listener of this.#connectListeners) listener();
    this.republishAll();
    this.#confirmed.resume(client);
    this.#delayedClears.resume();
    this.#retries.resume();
    if (!isEmbedded) void this.#deliveryCheck.run(client);
  }

  /** Returns whether the connection ended in the trial of a packet size or a filter. */
  #suspend(client: MqttClient, error: Error | undefined): boolean {
    const wasInTrial = [this.#limit.suspend(), this.#subscriber.suspend()].includes(true);
    for (const part of [this.#outbox, this.#staleTopics, this.#subscriptions, this.#retries]) part.suspend();
    this.#delayedClears.suspend();
    this.#confirmed.suspend(client, error);
    this.#deliveryCheck.suspend(wasInTrial);
    return wasInTrial;
  }
}
