/** Keeps a retained command from running again, where the gateway can see the retain flag of each message. */
import type { IPublishPacket, MqttClient } from 'mqtt';
import type { Clock } from '../../core/time/clock.js';
import type { BridgeWatcher } from './bridge-watcher.js';
import type { RetainedCommands } from './retained-commands.js';
import type { Subscriber } from './subscriber.js';

/** The subscription identifiers of MQTT 5, with which the broker says why it sends a message. */
export const SUBSCRIPTION_ID = { storedCommands: 1, liveCommands: 2, other: 3 };

export interface Command {
  /** The subscription that it matches. */
  readonly filter: string;
  readonly topic: string;
  readonly payload: Buffer;
  readonly packet: IPublishPacket;
  run(): void;
}

/** It serves one connection. */
export interface ReplayGuard {
  /** Calls `onReady` once a new retained command can be told from a stored one. */
  subscribe(filters: string[], onReady?: () => void): void;
  /** Runs the command, unless it is a replay. */
  receive(command: Command): void;
  close?(): void;
}

export interface GuardParts {
  readonly client: MqttClient;
  readonly subscriber: Subscriber;
  readonly retainedCommands: RetainedCommands;
  readonly bridges: BridgeWatcher;
  readonly clock: Clock;
}

/** Whether the newest message with this topic and payload was published with the retain flag. */
export type RetainLookup = (topic: string, payload: Buffer) => boolean;

/** A `stored` message is one that the broker sends because of a new subscription. */
type Delivery = 'ordinary' | 'retained' | 'stored';

function runUnlessReplayed({ retainedCommands, bridges }: GuardParts, command: Command, delivery: Delivery): void {
  const { topic, payload } = command;
  if (payload.length === 0) {
    retainedCommands.forget(topic);
  } else if (delivery !== 'ordinary') {
    if (delivery === 'stored' || bridges.isReplaying || retainedCommands.has(topic, payload)) {
      retainedCommands.ignore(topic, payload);
      return;
    }
    retainedCommands.remember(topic, payload);
  }
  command.run();
}

/**
 * With "retain as published", stored and new messages both have the flag. So each subscription is replaced by one that
 * has another identifier, and that asks for no stored messages. Mosquitto 2.0.11 would not change `rap` at that point.
 */
export function mqtt5Guard(parts: GuardParts): ReplayGuard {
  const { client, subscriber } = parts;
  const { storedCommands, liveCommands, other } = SUBSCRIPTION_ID;
  return {
    async subscribe(filters, onReady) {
      const { stream } = client;
      await subscriber.subscribe(filters, {
        qos: 1,
        rap: true,
        properties: { subscriptionIdentifier: storedCommands },
      });
      if (client.disconnecting || stream.destroyed) return;
      void subscriber.subscribe(filters, {
        qos: 1,
        rap: true,
        rh: 2,
        properties: { subscriptionIdentifier: liveCommands },
      });
      onReady?.();
    },
    receive(command) {
      const { retain, properties } = command.packet;
      const ids = [properties?.subscriptionIdentifier].flat();
      // A broker may send a copy for each subscription that matches.
      if (ids.every((id) => id === other)) return;
      const ifRetained = ids.includes(liveCommands) ? 'retained' : 'stored';
      runUnlessReplayed(parts, command, retain ? ifRetained : 'ordinary');
    },
  };
}

export function embeddedBrokerGuard(parts: GuardParts, wasRetained: RetainLookup): ReplayGuard {
  return {
    subscribe(filters, onReady) {
      void parts.subscriber.subscribe(filters, { qos: 1 });
      onReady?.();
    },
    receive(command) {
      const ifLive = wasRetained(command.topic, command.payload) ? 'retained' : 'ordinary';
      runUnlessReplayed(parts, command, command.packet.retain ? 'stored' : ifLive);
    },
  };
}
