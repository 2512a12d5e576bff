import { fillName } from '../schema/naming.js';
import { deviceKey, type Entry } from '../schema/schema.js';
import type { Description } from './description.js';
import type { Channel, Feature, Values } from './feature.js';

/** An entry of the schema joined with what its driver knows. It is replaced when either changes. */
export interface Device {
  readonly id: string;
  readonly port: string;
  readonly driver: string;
  readonly address: string;
  readonly key: string;
  readonly name: string;
  readonly area: string | undefined;
  readonly model: string;
  readonly manufacturer: string | undefined;
  readonly role: Entry['as'];
  /** The id of the nearest ancestor that is in the schema. */
  readonly parent: string | undefined;
  readonly former: Description['former'];
  readonly features: readonly Feature[];
  readonly channels: readonly Channel[];
  /** Milliseconds of silence after which it is offline. */
  readonly offlineAfterMs: number | undefined;
}

/** Why one device is offline while its port works. */
export interface DeviceProblem {
  readonly detail: 'configuration_error' | 'communication_error';
  /** The likely cause, and what the user can do. */
  readonly message: string;
}

export function makeDevice(entry: Entry, driver: string, description: Description, parent: string | undefined): Device {
  const model = entry.model ?? description.model;
  const silence = entry.offline_after === undefined ? description.offlineAfterMs : entry.offline_after * 1000;
  return {
    id: entry.id,
    port: entry.port,
    driver,
    address: entry.address,
    key: deviceKey(entry.port, entry.address),
    name: entry.name === undefined ? description.name : fillName(entry.name, { ...entry, model }),
    area: entry.area,
    model,
    manufacturer: description.manufacturer,
    role: entry.as,
    parent,
    former: description.former,
    features: description.features,
    channels: description.features.flatMap((feature) => feature.channels),
    offlineAfterMs: silence || undefined,
  };
}

/** Every channel, always: what is not known is `null`. */
export function fullState(device: Device, known: Values): Values {
  const state: Record<string, Values[string]> = {};
  for (const { name, type } of device.channels) {
    if (type !== 'event') state[name] = known[name] ?? null;
  }
  return state;
}
