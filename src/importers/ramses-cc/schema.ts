/** Brings the forms of ramses_cc's schema into the one form that ramses_rf has. */
import omit from 'ramda/es/omit';
import { isRecord, toBoolean } from '../../core/scalars.js';
import { isDeviceId } from '../../drivers/evohome/codec/device-id.js';
import { zoneIndexOf } from '../ramses-rf/system.js';
import { noteUnreadParts } from '../ramses-rf/unread.js';
import { asRecord, hasContent, idsIn, type Json, nonEmptyText } from '../ramses-rf/values.js';
import { merged } from './config.js';

export interface PlainSchema {
  /** The controllers, fans and orphans, without traits. */
  readonly structure: Json;
  /** By id, the traits. */
  readonly knownList: Json;
  readonly blocked: readonly string[];
  /** Every device that it names outside the block list. */
  readonly ids: readonly string[];
}

function listedIds(list: unknown): string[] {
  return idsIn(isRecord(list) ? Object.keys(list) : list);
}

/** The zone `0` of YAML is the zone `00` of the storage. */
function withFullZoneIndexes(device: Json): Json {
  if (!isRecord(device.zones)) return device;
  const zones = Object.entries(device.zones).map(([key, zone]) => [zoneIndexOf(key) ?? key, zone]);
  return { ...device, zones: Object.fromEntries(zones) };
}

/** Since 0.58, a trait is a key such as `_class` in the schema. Before, it was `class` in the known list. */
export function plainSchemaOf(schema: Json, notes: string[]): PlainSchema {
  const { known_list, block_list, _owner: owner, device_comments: _comments, ...rest } = schema;
  const structure = { ...rest };
  const knownList = Object.fromEntries(listedIds(known_list).map((id) => [id, asRecord(known_list)[id]]));
  const blocked = listedIds(block_list);
  for (const [id, device] of Object.entries(rest)) {
    if (!isDeviceId(id) || !isRecord(device)) continue;
    const traitKeys = Object.keys(device).filter((key) => key.startsWith('_'));
    const {
      disabled,
      skipped,
      owner: ownOwner,
      ...traits
    } = Object.fromEntries(traitKeys.map((key) => [key.slice(1), device[key]]));
    const isForeign = hasContent(owner) && nonEmptyText(ownOwner) !== null && ownOwner !== owner;
    if (isForeign || toBoolean(disabled) || toBoolean(skipped)) blocked.push(id);
    structure[id] = withFullZoneIndexes(omit(traitKeys, device));
    if (traitKeys.length > 0) knownList[id] = merged(knownList[id], traits);
  }
  noteUnreadParts({ ...structure, known_list, block_list }, notes);
  return { structure, knownList, blocked, ids: idsIn([structure, Object.keys(knownList)]) };
}
