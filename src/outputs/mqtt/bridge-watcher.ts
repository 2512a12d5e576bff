import type { IPublishPacket } from 'mqtt';
import { type Clock, SECOND } from '../../core/time/clock.js';
import type { Subscriber } from './subscriber.js';
import { bridgeStateTopic, matchFilter } from './topics.js';

const FILTER = bridgeStateTopic('+');
const FILTER_LEVELS = FILTER.split('/');
const REPLAY_ARRIVES_WITHIN = 5 * SECOND;

/** Follows the notification that a Mosquitto bridge publishes when it connects, before it replays its retained messages. */
export class BridgeWatcher {
  readonly #clock: Clock;
  #replayEndsAt = Number.NEGATIVE_INFINITY;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  get isReplaying(): boolean {
    return this.#clock.elapsed() < this.#replayEndsAt;
  }

  subscribe(subscriber: Subscriber): void {
    void subscriber.subscribe([FILTER], { qos: 0 });
  }

  receive({ payload, retain }: IPublishPacket, levels: readonly string[]): void {
    if (retain || !matchFilter(FILTER_LEVELS, levels) || payload.toString() !== '1') return;
    this.#replayEndsAt = this.#clock.elapsed() + REPLAY_ARRIVES_WITHIN;
  }
}
