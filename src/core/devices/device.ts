import { fillName } from '../schema/naming.js';
import { deviceKey, type Entry } from '../schema/schema.js';
import { SECOND } from '../time/clock.js';
import type { Description } from './description.js';
import type { Channel, Feature, Value, Values } from './feature.js';

/** An entry of the schema joined with its driver's description. A new object replaces it when either changes. */
export interface Device {
  readonly id: string;
  readonly port: string;
  /** It is empty if the port is missing and its driver is not known. */
  readonly driver: string;
  readonly address: string;
  /** See `deviceKey`. */
  readonly key: string;
  /** Distinguishes it from a device with the same driver and address on another port. See `IdPrefixes`. */
  readonly idPrefix: string | undefined;
  /** What the user wants its entity ids in Home Assistant to start with. */
  readonly entityId: string | undefined;
  /** By the key of an entity, the part after the dot of the id that the user wants for it. */
  readonly entityIds: ReadonlyMap<string, string>;
  readonly name: string;
  readonly area: string | undefined;
  /** Its area, or else the room that its hardware names. Rules use only `area`. */
  readonly suggestedArea: string | undefined;
  /** It is new, and its name or area is about to change, so it must not be announced yet. See `LabelWait`. */
  readonly isAwaitingLabels: boolean;
  readonly model: string;
  readonly manufacturer: string | undefined;
  readonly role: Entry['as'];
  /** The id of the nearest ancestor that is in the schema. */
  readonly parent: string | undefined;
  readonly former: Description['former'];
  readonly features: readonly Feature[];
  readonly channels: readonly Channel[];
  /** It is offline when it has not been heard for this long. With `never`, only its port can make it offline. */
  readonly offlineAfterMs: number | 'never' | undefined;
  readonly freshForMs: Description['freshForMs'];
  readonly leases: Description['leases'];
  /** The channels that a plan or a boiler keeps under its control. */
  readonly ruleChannels: readonly string[];
}

/** Why one device is offline while its port works. */
export interface DeviceProblem {
  readonly detail: 'configuration_error' | 'communication_error';
  /** The likely cause, and what the user can do. */
  readonly message: string;
}

function offlineAfterMs({ offline_after }: Entry, description: Description): Device['offlineAfterMs'] {
  if (offline_after === undefined) return description.offlineAfterMs;
  return offline_after === 0 ? 'never' : offline_after * SECOND;
}

function withoutDomain(entityId: string): string {
  return entityId.replace(/^\w+\./, '');
}

/** What the core knows of a device beside its entry and its description. */
type Extras = Partial<Pick<Device, 'parent' | 'idPrefix' | 'ruleChannels' | 'suggestedArea' | 'isAwaitingLabels'>>;

export function makeDevice(
  entry: Entry,
  driver: string,
  description: Description,
  { parent, idPrefix, ruleChannels = [], suggestedArea, isAwaitingLabels = false }: Extras = {},
): Device {
  const model = entry.model ?? description.model;
  return {
    id: entry.id,
    port: entry.port,
    driver,
    address: entry.address,
    key: deviceKey(entry.port, entry.address),
    idPrefix,
    entityId: entry.entity_id && withoutDomain(entry.entity_id),
    entityIds: new Map(Object.entries(entry.entity_ids ?? {}).map(([key, id]) => [key, withoutDomain(id)])),
    name: entry.name === undefined ? description.name : fillName(entry.name, { ...entry, model }),
    area: entry.area,
    suggestedArea: entry.area ?? suggestedArea,
    isAwaitingLabels,
    model,
    manufacturer: description.manufacturer,
    role: entry.as,
    parent,
    former: description.former,
    features: description.features,
    channels: description.features.flatMap((feature) => feature.channels),
    offlineAfterMs: offlineAfterMs(entry, description),
    freshForMs: description.freshForMs,
    leases: description.leases,
    ruleChannels,
  };
}

/** A value for every channel. An unknown value is `null`. */
export function fullState(device: Device, known: Values): Values {
  const state: Record<string, Value> = {};
  for (const { name, type } of device.channels) {
    if (type !== 'event') state[name] = known[name] ?? null;
  }
  return state;
}
