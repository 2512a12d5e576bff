import type { IClientSubscribeOptions, IPublishPacket, MqttClient } from 'mqtt';
import type { Cancel, Clock } from '../../core/time/clock.js';
import { BridgeWatcher } from './bridge-watcher.js';
import { Redeliveries } from './redeliveries.js';
import {
  embeddedBrokerGuard,
  mqtt5Guard,
  type ReplayGuard,
  type RetainLookup,
  SUBSCRIPTION_ID,
} from './replay-guard.js';
import { ResubscribeGuard } from './resubscribe-guard.js';
import type { RetainedCommands } from './retained-commands.js';
import { type Answer, type Subscriber, sendSubscribe } from './subscriber.js';
import { matchFilter } from './topics.js';

/** `wildcards` has the topic level for each `+` of the filter. */
export type Handler = (payload: Buffer, wildcards: readonly string[]) => void;

export interface CommandTopics {
  /** The filters whose messages are commands, which must not run twice. */
  readonly filters: readonly string[];
  readonly retained: RetainedCommands;
}

interface Subscription {
  readonly filter: string;
  readonly levels: readonly string[];
  readonly isCommand: boolean;
  readonly handler: Handler;
}

interface Connection {
  readonly client: MqttClient;
  readonly guard: ReplayGuard;
  readonly redeliveries: Redeliveries;
  /** For the subscriptions that are not commands. */
  readonly options: IClientSubscribeOptions;
}

/** A session's subscriptions. It makes them again at each connection, and passes each new message to its handlers. */
export class Subscriptions {
  readonly #commands: CommandTopics;
  readonly #subscriber: Subscriber;
  readonly #clock: Clock;
  readonly #bridges: BridgeWatcher;
  readonly #all = new Set<Subscription>();
  readonly #unclearable = new Set<string>();
  #connection: Connection | undefined;

  constructor(commands: CommandTopics, subscriber: Subscriber, clock: Clock) {
    this.#subscriber = subscriber;
    this.#commands = commands;
    this.#clock = clock;
    this.#bridges = new BridgeWatcher(clock);
  }

  get isBridgeReplaying(): boolean {
    return this.#bridges.isReplaying;
  }

  add(filter: string, handler: Handler): Cancel {
    const isCommand = this.#commands.filters.includes(filter);
    const subscription = { filter, levels: filter.split('/'), isCommand, handler };
    this.#all.add(subscription);
    this.#subscribe(subscription);
    return () => {
      this.#all.delete(subscription);
      if (!this.#has(filter)) this.#subscriber.forget(filter);
    };
  }

  /** Subscribes to a topic with no handler, so that the broker sends its retained copy. A refusal is not logged. */
  async peek(topic: string): Promise<Answer> {
    const connection = this.#connection;
    if (this.#subscriber.refused.has(topic)) return 'refused';
    return connection ? sendSubscribe(connection.client, topic, connection.options) : 'interrupted';
  }

  endPeek(topic: string): void {
    if (!this.#has(topic)) this.#subscriber.unsubscribe(topic);
  }

  retryRefused(): void {
    for (const each of this.#all) if (this.#subscriber.refused.has(each.filter)) this.#subscribe(each);
  }

  /** Calls `onReady` once commands are taken. */
  resume(client: MqttClient, wasRetained: RetainLookup | undefined, onReady: () => void): void {
    const hasIds =
      client.options.protocolVersion === 5 && client.serverProperties?.subscriptionIdentifiersAvailable !== false;
    const guard = this.#createGuard(client, hasIds, wasRetained);
    const properties = hasIds ? { subscriptionIdentifier: SUBSCRIPTION_ID.other } : undefined;
    this.#connection = { client, guard, redeliveries: new Redeliveries(), options: { qos: 1, properties } };
    this.#bridges.subscribe(this.#subscriber);
    void this.#subscriber.subscribe(this.#filters(false), this.#connection.options);
    guard.subscribe(this.#filters(true), onReady);
  }

  /** Call it when the connection ends. */
  suspend(): void {
    this.#connection?.guard.close?.();
    this.#connection = undefined;
  }

  receive(topic: string, payload: Buffer, packet: IPublishPacket): void {
    const connection = this.#connection;
    if (!connection || connection.redeliveries.isRedelivery(packet)) return;
    const topicLevels = topic.split('/');
    this.#bridges.receive(packet, topicLevels);
    for (const { filter, levels, isCommand, handler } of this.#all) {
      const wildcards = matchFilter(levels, topicLevels);
      if (!wildcards) continue;
      const run = (): void => handler(payload, wildcards);
      if (isCommand) connection.guard.receive({ filter, topic, payload, packet, run });
      else if (!packet.retain) run();
    }
  }

  #has(filter: string): boolean {
    return [...this.#all].some((each) => each.filter === filter);
  }

  #subscribe({ filter, isCommand }: Subscription): void {
    if (isCommand) this.#connection?.guard.subscribe([filter]);
    else if (this.#connection) void this.#subscriber.subscribe([filter], this.#connection.options);
  }

  #filters(areCommands: boolean): string[] {
    return [...this.#all].filter(({ isCommand }) => isCommand === areCommands).map(({ filter }) => filter);
  }

  #createGuard(client: MqttClient, hasIds: boolean, wasRetained: RetainLookup | undefined): ReplayGuard {
    const parts = {
      client,
      subscriber: this.#subscriber,
      retainedCommands: this.#commands.retained,
      bridges: this.#bridges,
      clock: this.#clock,
    };
    if (wasRetained) return embeddedBrokerGuard(parts, wasRetained);
    return hasIds ? mqtt5Guard(parts) : new ResubscribeGuard(parts, this.#unclearable);
  }
}
