import { EventEmitter } from 'node:events';
import { isRecord, jsonOf } from '../scalars.js';
import type { Clock } from '../time/clock.js';
import { toNumber } from '../units.js';
import type { DeviceRegistry } from './device-registry.js';
import type { Feed, Sample, Source } from './source.js';

interface Subscription {
  readonly topic: string;
  readonly key: string;
  last?: { readonly value: number; readonly at: number };
}

function numberIn(payload: string, key: string): number | undefined {
  const step = (node: unknown, name: string): unknown => (isRecord(node) ? node[name] : undefined);
  return toNumber(payload) ?? toNumber(key.split('.').reduce(step, jsonOf(payload)));
}

/** Gives drivers numbers from other devices and from topics. The MQTT output subscribes to `topics`. */
export class SourceFeeds extends EventEmitter<{ topics: [] }> {
  readonly #devices: DeviceRegistry;
  readonly #clock: Clock;
  readonly #subscriptions = new Set<Subscription>();

  constructor(devices: DeviceRegistry, clock: Clock) {
    super();
    this.#devices = devices;
    this.#clock = clock;
  }

  get topics(): Set<string> {
    return new Set([...this.#subscriptions].map(({ topic }) => topic));
  }

  receive(topic: string, payload: string): void {
    for (const subscription of this.#subscriptions) {
      const value = subscription.topic === topic ? numberIn(payload, subscription.key) : undefined;
      if (value !== undefined) subscription.last = { value, at: this.#clock.elapsed() };
    }
  }

  follow(source: Source): Feed {
    if ('topic' in source) return this.#followTopic({ ...source });
    const read = (): Sample | undefined => {
      const device = this.#devices.get(source.device);
      const fresh = device && this.#devices.fresh(device, source.key);
      return typeof fresh?.value === 'number' ? { value: fresh.value, age: fresh.ageMs } : undefined;
    };
    return { read, close: () => {} };
  }

  #followTopic(subscription: Subscription): Feed {
    this.#subscriptions.add(subscription);
    this.emit('topics');
    return {
      read: () => {
        const { last } = subscription;
        return last && { value: last.value, age: this.#clock.elapsed() - last.at };
      },
      close: () => {
        if (this.#subscriptions.delete(subscription)) this.emit('topics');
      },
    };
  }
}
