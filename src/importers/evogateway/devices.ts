import { freeId } from '../../core/schema/naming.js';
import type { Patch } from '../../core/schema/schema.js';
import { isController } from '../../drivers/evohome/codec/device-id.js';
import { DeviceImport } from '../ramses-rf/devices.js';
import { zoneIndexOf } from '../ramses-rf/system.js';
import type { Traits } from '../ramses-rf/traits.js';
import { noteUnreadParts } from '../ramses-rf/unread.js';
import { asRecord, idsIn, type Json, nonEmptyText } from '../ramses-rf/values.js';
import { PORT } from './settings.js';

export interface Topology {
  /** `ramses_rf_schema.json` */
  readonly schema: Json;
  /** v3's `devices.json` and `zones.json` */
  readonly aliases: Json;
  readonly zoneNames: Json;
}

export interface ImportedDevices {
  readonly controller: string | undefined;
  readonly entries: Readonly<Record<string, Patch>>;
  readonly blocked: readonly string[];
  readonly notes: readonly string[];
}

function withZoneNames(system: Json, zoneNames: Json): Json {
  const zones = { ...asRecord(system.zones) };
  for (const [key, name] of Object.entries(zoneNames)) {
    const index = zoneIndexOf(key) ?? key;
    zones[index] = { ...asRecord(zones[index]), ...(nonEmptyText(name) && { _name: name }) };
  }
  return { ...system, zones };
}

/** Turns evoGateway's files into the entries of `schema.yaml`, and notes what it leaves out. */
export function importDevices({ schema: file, aliases, zoneNames }: Topology): ImportedDevices {
  // v3 adds `config`, which repeats evogateway.cfg.
  const { config: _config, known_list, block_list, ...schema } = file;
  const notes: string[] = [];
  const listed = asRecord(known_list);
  const knownIds = idsIn([Array.isArray(known_list) ? known_list : Object.keys(listed), Object.keys(aliases)]);
  const knownList = Object.fromEntries(
    knownIds.map((id) => [id, { ...asRecord(listed[id]), ...asRecord(aliases[id]) }]),
  );
  const blocked = idsIn(block_list);
  const ownIds = idsIn([Object.keys(schema), knownIds]).filter((id) => !blocked.includes(id));
  const controllers = new Set(ownIds.filter(isController));
  const main = idsIn(schema.main_tcs ?? schema.main_controller).find((id) => isController(id) && !blocked.includes(id));
  const controller = main ?? (controllers.size === 1 ? [...controllers][0] : undefined);

  const moreOptions = (address: string, alias: string | null, { isFaked, ventilationClass }: Traits): Patch => {
    if (isFaked && ventilationClass !== 'remote')
      notes.push(`${address} was faked. Keep sending its put_ command, or give its entry a source.`);
    return { alias };
  };
  const named = controller && { [controller]: withZoneNames(asRecord(schema[controller]), zoneNames) };
  const devices = new DeviceImport(
    {
      schema: { ...schema, ...named },
      knownList,
      blocked,
      controllers: controller ? [controller] : [],
      ownIds,
      moreOptions,
    },
    notes,
  );
  noteUnreadParts({ ...schema, ...named, block_list, known_list: { ...listed, ...aliases } }, notes);

  const entries: Record<string, Patch> = {};
  for (const { name, entry } of devices.entries)
    entries[freeId(name, new Set(Object.keys(entries)))] = { port: PORT, ...entry };
  return { controller, entries, blocked, notes };
}
