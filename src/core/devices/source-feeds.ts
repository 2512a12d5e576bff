import { EventEmitter } from 'node:events';
import { isRecord, jsonOf, toNumber } from '../scalars.js';
import type { Clock } from '../time/clock.js';
import type { House } from './device-registry.js';

/** A device by its id, or an MQTT topic. `key` is the channel, or the dotted path in a JSON payload. */
export type Source =
  { readonly device: string; readonly key: string } | { readonly topic: string; readonly key: string };

export interface Sample {
  readonly value: number;
  /** In milliseconds. */
  readonly age: number;
}

export interface Feed {
  /** Gives nothing while the source has no number, or is offline. */
  read(): Sample | undefined;
  close(): void;
}

interface Follower {
  readonly topic: string;
  hear(payload: string): void;
}

function numberIn(payload: string, key: string): number | undefined {
  const step = (node: unknown, name: string): unknown => (isRecord(node) ? node[name] : undefined);
  return toNumber(payload) ?? toNumber(key.split('.').reduce(step, jsonOf(payload)));
}

/** Lets a driver use a number from elsewhere. The MQTT output subscribes to `topics`, and passes on what it hears. */
export class Sources extends EventEmitter<{ topics: [] }> {
  readonly #house: House;
  readonly #clock: Clock;
  readonly #followers = new Set<Follower>();

  constructor(house: House, clock: Clock) {
    super();
    this.#house = house;
    this.#clock = clock;
  }

  get topics(): Set<string> {
    return new Set([...this.#followers].map(({ topic }) => topic));
  }

  hear(topic: string, payload: string): void {
    for (const follower of this.#followers) if (follower.topic === topic) follower.hear(payload);
  }

  follow(source: Source): Feed {
    if ('topic' in source) return this.#followTopic(source.topic, source.key);
    const read = (): Sample | undefined => {
      const device = this.#house.device(source.device);
      if (!device || !this.#house.isAvailable(device)) return undefined;
      const value = this.#house.stateOf(device)[source.key];
      return typeof value === 'number' ? { value, age: this.#house.silenceOf(device) } : undefined;
    };
    return { read, close: () => {} };
  }

  #followTopic(topic: string, key: string): Feed {
    let [value, heardAt]: [number | undefined, number] = [undefined, 0];
    const hear = (payload: string): void => {
      const number = numberIn(payload, key);
      if (number !== undefined) [value, heardAt] = [number, this.#clock.elapsed()];
    };
    const follower = { topic, hear };
    this.#followers.add(follower);
    this.emit('topics');
    return {
      read: () => (value === undefined ? undefined : { value, age: this.#clock.elapsed() - heardAt }),
      close: () => this.#followers.delete(follower) && this.emit('topics'),
    };
  }
}
