import type { Log } from '../../core/log.js';
import type { Clock } from '../../core/time/clock.js';
import { type ConfirmedPublisher, causeOfRefusal, isAboutSize, type Outcome } from './confirmed-publisher.js';
import type { PacketLimit } from './packet-limit.js';
import { shortenResult } from './short-result.js';
import { TopicFaults } from './topic-faults.js';

/** In bytes. What a result is shortened to if the broker's limit is not known. */
const SHORT_RESULT = 200;
const SHORTENED =
  'a result was too large for the broker, so it was shortened. Raise the limit (max_packet_size or message_size_limit in Mosquitto).';

export interface ResultParts {
  readonly confirmed: ConfirmedPublisher;
  readonly limit: PacketLimit;
  /** The largest payload that is known to get through a broker that drops larger ones without saying so. */
  largestPayload(): number;
}

/** Publishes the results of commands and requests. A result that is too large for the broker is shortened. */
export class Results {
  readonly #parts: ResultParts;
  readonly #refused: TopicFaults;
  readonly #shortened: TopicFaults;

  constructor(parts: ResultParts, clock: Clock, log: Log) {
    this.#parts = parts;
    this.#refused = new TopicFaults(clock, log, 'the broker takes the results of commands again');
    this.#shortened = new TopicFaults(clock, log);
  }

  async publish(topic: string, whole: string): Promise<void> {
    const { confirmed, limit, largestPayload } = this.#parts;
    const send = (payload: string): Promise<Outcome> => confirmed.publish({ topic, payload, isKept: true });
    const sendShortened = (room: number): Promise<Outcome> => {
      this.#shortened.add(topic, SHORTENED);
      return send(shortenResult(whole, room));
    };
    const size = Buffer.byteLength(whole);
    const room = Math.max(largestPayload(), SHORT_RESULT);
    let outcome = await (size > room ? sendShortened(room) : send(whole));
    if (outcome === 'too large') outcome = await sendShortened(Math.min(room, limit.roomOn(topic)));
    if (typeof outcome === 'object' && isAboutSize(outcome) && size > SHORT_RESULT) {
      outcome = await sendShortened(SHORT_RESULT);
    }
    if (typeof outcome === 'object') this.#refused.add(topic, causeOfRefusal(outcome));
    else if (outcome === 'too large') this.#refused.add(topic, limit.cause);
    else this.#refused.delete(topic);
  }

  close(): void {
    this.#refused.close();
    this.#shortened.close();
  }
}
