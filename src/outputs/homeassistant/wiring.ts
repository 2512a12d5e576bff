/** What the platforms share. Templates stay at `{{ value_json.key }}` where they can, which Domoticz can read too. */
import type { Device } from '../../core/devices/device.js';
import { type Channel, type Feature, nameIn } from '../../core/devices/feature.js';

export interface Entity {
  readonly platform: string;
  /** Tells it from the device's other entities, and is part of its unique id. It must never change. */
  readonly key: string;
  readonly config: Readonly<Record<string, unknown>>;
  readonly former?: Feature['former'];
}

/** The topics of one feature. `set` and `read` take a channel by its name less the feature's part. */
export interface Wiring {
  readonly device: Device;
  readonly state: string;
  /** Takes JSON with several channels. */
  readonly command: string;
  set(role: string): string;
  read(role: string): string;
  event(channel: string): string;
  light(key: string): string;
}

/** A `null` name marks the main entity, which goes by the name of its device. */
export function nameOf({ name, label }: Channel): string | null {
  return name === 'state' ? null : label;
}

/** The entity of a feature with several channels. */
export function whole({ kind, part }: Feature, platform: string, config: Entity['config']): Entity {
  return { platform, key: nameIn(part, kind), config: { name: part?.replaceAll('_', ' ') ?? null, ...config } };
}
