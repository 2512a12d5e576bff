import { Socket } from 'node:net';
import { connect, type IClientOptions, type MqttClient } from 'mqtt';
import { messageOf } from '../../core/errors.js';
import { type Log, LogOnce } from '../../core/log.js';
import { type Cancel, type Clock, SECOND, Timer } from '../../core/time/clock.js';
import { matchFilter } from './topics.js';

const RECONNECT_EVERY = 2 * SECOND;
/** MQTT does not mark the end of the retained messages, so they are given this long to arrive. */
const SWEEP_LASTS = 10 * SECOND;
const GOODBYE_WITHIN = 2 * SECOND;
/** Bytes. Up to here a burst loses nothing, and past it only the newest state waits. */
const LARGEST_BACKLOG = 256 * 1024;

export type BrokerAccess = Pick<
  IClientOptions,
  'username' | 'password' | 'clientId' | 'ca' | 'cert' | 'key' | 'rejectUnauthorized'
> & {
  readonly url: string;
};

/** The retained topic that says whether we are there. */
export interface Presence {
  readonly topic: string;
  payload(isOnline: boolean): string;
}

/** `wildcards` holds what stood at each `+` of the filter. */
export type Handler = (payload: Buffer, wildcards: readonly string[]) => void;

type Claim = (wildcards: readonly string[], payload: Buffer) => boolean;

/**
 * The connection to the broker. It holds the newest payload of every retained topic, so an outage of any
 * length costs no memory, and the broker is put right when it returns. It starts to connect at once, so the
 * outputs must subscribe in the same turn.
 */
export class Session {
  readonly #client: MqttClient;
  readonly #presence: Presence;
  readonly #clock: Clock;
  readonly #sweeping: Timer;
  readonly #retained = new Map<string, string>();
  readonly #unsent = new Set<string>();
  readonly #handlers = new Set<{ readonly filter: readonly string[]; readonly handler: Handler }>();
  readonly #owned: {
    readonly filter: readonly string[];
    readonly isOurs: Claim;
  }[] = [];
  #maySweep = false;
  #closing = false;

  constructor({ url, ...access }: BrokerAccess, presence: Presence, clock: Clock, log: Log) {
    const { protocol, host } = new URL(url);
    const broker = `the broker at ${protocol}//${host}`;
    const outage = new LogOnce(log);
    this.#presence = presence;
    this.#clock = clock;
    this.#sweeping = new Timer(clock);
    this.#client = connect(url, {
      ...access,
      // A kept session would hand us the commands that were sent while we were away.
      clean: true,
      resubscribe: false,
      queueQoSZero: false,
      // It would make a buffer for each of the 65,536 message ids.
      writeCache: false,
      keepalive: 30,
      reconnectPeriod: RECONNECT_EVERY,
      reconnectOnConnackError: true,
      will: { topic: presence.topic, payload: Buffer.from(presence.payload(false)), retain: true, qos: 1 },
    });
    this.#client.on('connect', () => {
      outage.end('the broker is back');
      log.info(`connected to ${broker}`);
      this.#client.stream.once('close', () => this.#closing || outage.report(`lost ${broker}`));
      this.#greet();
    });
    this.#client.on('error', (error) => outage.report(`cannot use ${broker}: ${messageOf(error)}`));
    this.#client.on('message', (topic, payload, { retain }) => this.#receive(topic, payload, retain));
  }

  async close(): Promise<void> {
    this.#closing = true;
    this.#sweeping.clear();
    const deadline = new Timer(this.#clock);
    const goodbye = async (): Promise<void> => {
      await this.#client.publishAsync(this.#presence.topic, this.#presence.payload(false), { retain: true, qos: 1 });
      await this.#client.endAsync();
    };
    if (this.#client.connected) {
      await Promise.race([
        goodbye().catch(() => {}),
        new Promise<void>((resolve) => deadline.set(GOODBYE_WITHIN, resolve)),
      ]);
    }
    deadline.clear();
    // If the broker did not hear the goodbye, breaking the connection makes it publish the will.
    this.#client.end(true);
    this.#client.stream.destroy();
  }

  onConnect(listener: () => void): void {
    this.#client.on('connect', listener);
  }

  /** An empty payload clears the topic. */
  publishRetained(topic: string, payload: string): void {
    if ((this.#retained.get(topic) ?? '') !== payload) this.republish(topic, payload);
  }

  /** The same, and sent even if it has not changed. */
  republish(topic: string, payload: string): void {
    if (payload) this.#retained.set(topic, payload);
    else this.#retained.delete(topic);
    this.#unsent.add(topic);
    this.#flush();
  }

  /** For news that is worthless later: it is dropped when the broker is not there. */
  publishEvent(topic: string, payload: string): void {
    if (this.#isWritable) this.#client.publish(topic, payload);
  }

  /** For the answer to a command: it is kept until the broker has it. */
  publishResult(topic: string, payload: string): void {
    if (!this.#closing) this.#client.publish(topic, payload, { qos: 1 });
  }

  /** The handler never gets what the broker had retained: an old command must not run again. */
  subscribe(filter: string, handler: Handler): Cancel {
    const subscription = { filter: filter.split('/'), handler };
    this.#handlers.add(subscription);
    if (this.#client.connected) this.#client.subscribe(filter, { qos: 1 });
    return () => {
      this.#handlers.delete(subscription);
      if (this.#isWritable && !this.#filters.includes(filter)) this.#client.unsubscribe(filter);
    };
  }

  /** Whatever the broker has retained under this filter, and we do not hold, is a ghost to be cleared. */
  own(filter: string, isOurs: Claim = () => true): void {
    this.#owned.push({ filter: filter.split('/'), isOurs });
  }

  /** Ghosts can only be told from the living once we hold everything that we should. */
  allowStaleTopicRemoval(): void {
    if (this.#maySweep) return;
    this.#maySweep = true;
    if (this.#client.connected) this.#sweep();
  }

  republishAll(): void {
    for (const topic of this.#retained.keys()) this.#unsent.add(topic);
    // Last, so that nobody takes what an earlier run left behind for current.
    this.#retained.set(this.#presence.topic, this.#presence.payload(true));
    this.#unsent.delete(this.#presence.topic);
    this.#unsent.add(this.#presence.topic);
    this.#flush();
  }

  get #filters(): string[] {
    return [...this.#handlers].map(({ filter }) => filter.join('/'));
  }

  get #isWritable(): boolean {
    return this.#client.connected && !this.#closing && this.#client.stream.writableLength < LARGEST_BACKLOG;
  }

  #greet(): void {
    const { stream } = this.#client;
    if (stream instanceof Socket) stream.setNoDelay(true);
    stream.on('drain', () => this.#flush());
    this.#client.subscribe(this.#filters, { qos: 1 });
    if (this.#maySweep) this.#sweep();
    this.republishAll();
  }

  #sweep(): void {
    const filters = this.#owned.map(({ filter }) => filter.join('/'));
    if (filters.length === 0) return;
    this.#client.subscribe(filters);
    this.#sweeping.set(SWEEP_LASTS, () => this.#client.connected && this.#client.unsubscribe(filters));
  }

  #flush(): void {
    for (const topic of this.#unsent) {
      if (!this.#isWritable) return;
      this.#unsent.delete(topic);
      this.#client.publish(topic, this.#retained.get(topic) ?? '', { retain: true });
    }
  }

  #receive(topic: string, payload: Buffer, wasRetained: boolean): void {
    const levels = topic.split('/');
    if (wasRetained) {
      const isOwned = this.#owned.some(({ filter, isOurs }) => {
        const wildcards = matchFilter(filter, levels);
        return wildcards && isOurs(wildcards, payload);
      });
      if (!isOwned || this.#retained.has(topic) || payload.length === 0) return;
      this.#unsent.add(topic);
      this.#flush();
      return;
    }
    for (const { filter, handler } of this.#handlers) {
      const wildcards = matchFilter(filter, levels);
      if (wildcards) handler(payload, wildcards);
    }
  }
}
