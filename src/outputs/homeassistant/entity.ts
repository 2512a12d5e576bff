/** What all platforms use. Templates are `{{ value_json.key }}` where possible, because Domoticz can read that too. */
import type { Device } from '../../core/devices/device.js';
import { type Channel, type Feature, nameIn } from '../../core/devices/feature.js';

export interface Entity {
  readonly platform: string;
  /** Unique among the device's entities, and part of the unique id. It must never change. */
  readonly key: string;
  readonly config: Readonly<Record<string, unknown>>;
  /** What follows the device's part of the entity id. By default, the entity's name. */
  readonly idSuffix?: string;
  readonly former?: Feature['former'];
}

/** The topics of one feature. A `role` is the name of a channel without the feature's `part`. */
export interface FeatureTopics {
  readonly device: Device;
  readonly state: string;
  /** Takes JSON with several channels. */
  readonly command: string;
  set(role: string): string;
  /** The template that reads the channel from the state topic. */
  template(role: string): string;
  event(channel: string): string;
  light(key: string): string;
  request(name: string): string;
}

/** A `null` name marks the main entity, which takes the name of its device. */
export function entityName({ name, label }: Channel): string | null {
  return name === 'state' ? null : label;
}

/** The entity of a feature with several channels. */
export function multiChannelEntity({ kind, part }: Feature, platform: string, config: Entity['config']): Entity {
  return { platform, key: nameIn(part, kind), config: { name: part?.replaceAll('_', ' ') ?? null, ...config } };
}
