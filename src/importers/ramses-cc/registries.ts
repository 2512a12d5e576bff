/** The devices and entities of ramses_cc in Home Assistant's registries. */
import { anyAddress, isZone } from '../../drivers/evohome/address.js';
import type { Labels } from '../ramses-rf/devices.js';
import { asList, asRecord, hasContent, type Json, nonEmptyText } from '../ramses-rf/values.js';
import { DOMAIN } from './config.js';
import { type Folder, readStorage } from './folder.js';

/** `01:145038_00-heat_demand`. Fan parameters once had `32_100080_param_3f`. */
const UNIQUE_ID = /^(\d\d)[:_](\d{6})(?:_(0[\dA-F]|HW))?(?:[-_](.+))?$/;
/** The entity that stands for a whole device has no key. */
export const MAIN_ENTITY = '';
const USER_SETTINGS = ['icon', 'aliases', 'labels', 'hidden_by', 'device_class'];

export interface OldEntity {
  readonly entityId: string;
  /** It is absent for an entity of the integration itself. */
  readonly address: string | undefined;
  readonly key: string;
  /** It has a name, an area, an icon or the like from the user, which Home Assistant keeps only with the entity. */
  readonly isCustomised: boolean;
}

export interface Registries {
  readonly entities: readonly OldEntity[];
  /** By address, the names and areas that the user gave. */
  readonly labels: ReadonlyMap<string, Labels>;
  /** By address, the names that the controller gave its zones. */
  readonly zoneNames: ReadonlyMap<string, string>;
  /** The entity ids that neither ramses_cc nor Hearthgate has. */
  readonly takenIds: ReadonlySet<string>;
  readonly knowsHearthgate: boolean;
}

function parseUniqueId(uniqueId: unknown): Pick<OldEntity, 'address' | 'key'> {
  const [, type, number, part, key = MAIN_ENTITY] = UNIQUE_ID.exec(nonEmptyText(uniqueId) ?? '') ?? [];
  return { address: anyAddress.safeParse(`${type}:${number}${part ? `/${part}` : ''}`).data, key: key.toLowerCase() };
}

function recordsIn(registry: Json | undefined, ...keys: string[]): Json[] {
  return keys.flatMap((key) => asList(registry?.[key])).map(asRecord);
}

function addressOfDevice({ identifiers }: Json): string | undefined {
  const [, id] = asList(asList(identifiers).find((pair) => asList(pair)[0] === DOMAIN));
  return parseUniqueId(id).address;
}

function isOurs({ unique_id }: Json): boolean {
  return nonEmptyText(unique_id)?.startsWith('hearthgate_evohome_') ?? false;
}

export function readRegistries(folder: Folder, notes: string[]): Registries {
  const entityRegistry = readStorage(folder, 'core.entity_registry', 'the entity ids', notes);
  const deviceRegistry = readStorage(folder, 'core.device_registry', 'the names and areas of the devices', notes);
  const areaRegistry = readStorage(folder, 'core.area_registry', 'the areas', notes);
  const areaNames = new Map(recordsIn(areaRegistry, 'areas').map(({ id, name }) => [id, nonEmptyText(name)]));
  const living = recordsIn(entityRegistry, 'entities');
  // Home Assistant remembers the entities and devices of a deleted integration for 30 days.
  const isDeleted = !living.some(({ platform }) => platform === DOMAIN);
  const records = (isDeleted ? recordsIn(entityRegistry, 'deleted_entities') : living).filter(
    ({ platform }) => platform === DOMAIN,
  );

  const labels = new Map<string, Labels>();
  const zoneNames = new Map<string, string>();
  const deviceKeys = [...(isDeleted ? ['deleted_devices'] : []), 'devices', 'child_devices'];
  for (const device of recordsIn(deviceRegistry, ...deviceKeys)) {
    const address = addressOfDevice(device);
    if (!address) continue;
    labels.set(address, { name: nonEmptyText(device.name_by_user), area: areaNames.get(device.area_id) });
    // Until ramses_cc has heard the name of a zone, it makes one from the id.
    const name = nonEmptyText(device.name);
    if (isZone(address) && name && !/\d\d:\d{6}/.test(name)) zoneNames.set(address, name);
  }

  const entities = records.flatMap((record): OldEntity[] => {
    const entityId = nonEmptyText(record.entity_id);
    if (!entityId) return [];
    const { address, key } = parseUniqueId(record.unique_id);
    const own = { name: nonEmptyText(record.name), area: areaNames.get(record.area_id) };
    if (address && key === MAIN_ENTITY) {
      const device = labels.get(address);
      labels.set(address, { name: device?.name ?? own.name, area: own.area ?? device?.area });
    }
    const carried = labels.get(address ?? '');
    const isCustomised =
      (own.name !== null && (key !== MAIN_ENTITY || own.name !== carried?.name)) ||
      (own.area !== undefined && own.area !== carried?.area) ||
      ['user', 'device'].some((cause) => cause === record.disabled_by) ||
      USER_SETTINGS.some((setting) => hasContent(record[setting]));
    return [{ entityId, address, key, isCustomised }];
  });

  const others = living.filter((each) => each.platform !== DOMAIN && !isOurs(each));
  const takenIds = new Set(others.flatMap(({ entity_id }) => nonEmptyText(entity_id) ?? []));
  return { entities, labels, zoneNames, takenIds, knowsHearthgate: living.some(isOurs) };
}
