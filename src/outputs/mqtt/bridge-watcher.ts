import type { IPublishPacket, MqttClient } from 'mqtt';
import { type Clock, SECOND } from '../../core/time/clock.js';
import { bridgeStateTopic, matchFilter } from './topics.js';

const FILTER = bridgeStateTopic('+');
const FILTER_LEVELS = FILTER.split('/');
const REPLAY_ARRIVES_WITHIN = 5 * SECOND;
const MAX_UNANSWERED_SUBSCRIPTIONS = 2;

/** Follows the notification that a Mosquitto bridge publishes when it connects, before it replays its retained messages. */
export class BridgeWatcher {
  readonly #clock: Clock;
  #replayEndsAt = Number.NEGATIVE_INFINITY;
  #unansweredSubscriptions = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  get isReplaying(): boolean {
    return this.#clock.elapsed() < this.#replayEndsAt;
  }

  subscribe(client: MqttClient): void {
    // A broker may close the connection of a client that is not allowed to read $SYS.
    if (this.#unansweredSubscriptions >= MAX_UNANSWERED_SUBSCRIPTIONS) return;
    this.#unansweredSubscriptions++;
    client.subscribe(FILTER, { qos: 0 }, (_error, _granted, suback) => {
      if (suback) this.#unansweredSubscriptions = 0;
    });
  }

  receive({ payload, retain }: IPublishPacket, levels: readonly string[]): void {
    if (retain || !matchFilter(FILTER_LEVELS, levels) || payload.toString() !== '1') return;
    this.#replayEndsAt = this.#clock.elapsed() + REPLAY_ARRIVES_WITHIN;
  }
}
