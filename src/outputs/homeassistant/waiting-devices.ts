import type { Device } from '../../core/devices/device.js';
import type { Gateway } from '../../core/gateway.js';
import type { Topics } from '../mqtt/topics.js';
import { identityIn } from './identity.js';

interface Waiting {
  readonly device: Device;
  /** By topic, the configs that an earlier run left on the broker. */
  readonly configs: Map<string, string>;
}

/** The devices that are not announced yet, and the configs that an earlier run left on the broker for them. */
export class WaitingDevices {
  readonly #gateway: Gateway;
  readonly #topics: Topics;
  /** By identity. */
  readonly #waiting = new Map<string, Waiting>();

  constructor(gateway: Gateway, topics: Topics) {
    this.#gateway = gateway;
    this.#topics = topics;
  }

  get identities(): string[] {
    return [...this.#waiting.keys()];
  }

  add(identity: string, device: Device): void {
    const waiting = { device, configs: this.#waiting.get(identity)?.configs ?? new Map<string, string>() };
    this.#waiting.set(identity, waiting);
    this.#endIfRenamed(waiting);
  }

  /** Returns the topics of the configs that were kept for the device. */
  remove(identity: string): string[] {
    const configTopics = [...(this.#waiting.get(identity)?.configs.keys() ?? [])];
    this.#waiting.delete(identity);
    return configTopics;
  }

  /** Returns whether the config belongs to a waiting device. Clearing it would then delete the user's entity. */
  keepConfig(topic: string, config: Buffer): boolean {
    const waiting = this.#waiting.size > 0 && this.#waiting.get(identityIn(config) ?? '');
    if (!waiting) return false;
    waiting.configs.set(topic, config.toString());
    this.#endIfRenamed(waiting);
    return true;
  }

  /** After a change of id, the entities listen to topics that are about to be cleared. */
  #endIfRenamed({ device, configs }: Waiting): void {
    const ownTopics = this.#topics.devicePrefix(device.id);
    const isRenamed = [...configs.values()].some((config) => !config.includes(ownTopics));
    if (isRenamed && device.features.length > 0) this.#gateway.endLabelWait(device);
  }
}
