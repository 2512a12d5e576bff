/** Decides which devices of ramses_cc are the user's, and makes their entries. */
import type { Patch } from '../../core/schema/schema.js';
import { idOf, isZone, partOf } from '../../drivers/evohome/address.js';
import { isController, isDeviceId, typeOf } from '../../drivers/evohome/codec/device-id.js';
import { SENSOR_CODES } from '../../drivers/evohome/faked-sensors.js';
import { DeviceImport } from '../ramses-rf/devices.js';
import { readTraits, type Traits } from '../ramses-rf/traits.js';
import { asRecord, firstId, hasContent, idsIn, type Json } from '../ramses-rf/values.js';
import type { NewEntry } from '../schema-additions.js';
import { type Config, mergeAll } from './config.js';
import type { Registries } from './registries.js';
import { type PlainSchema, plainSchemaOf } from './schema.js';

const MEASURES_BY_CLASS = new Map([
  ['CO2', 'co2'],
  ['HUM', 'humidity'],
]);

export interface Devices {
  readonly controller: string | undefined;
  readonly entries: readonly NewEntry[];
  readonly blocked: readonly string[];
}

/** ramses_cc takes the values of a faked sensor from an action. Here they come from a topic. */
function sourceOptions(address: string, traits: Traits, notes: string[]): Patch {
  if (!traits.isFaked || traits.ventilationClass === 'remote' || hasContent(traits.commands)) return {};
  const measures = MEASURES_BY_CLASS.get(traits.class ?? '') ?? null;
  if (!measures && !SENSOR_CODES[typeOf(address)]) {
    notes.push(`the faking of ${address}, because the gateway cannot fake that kind of device.`);
    return {};
  }
  const source = `faked_sensors/${address.replace(':', '_')}`;
  notes.push(
    `the automation that feeds the faked sensor ${address}. Have it publish the value to ${source} with mqtt.publish, or give the entry another source.`,
  );
  return { source, measures };
}

/** The traits, with the commands that only the storage or the old YAML has. */
function knownListOf({ schema, storage }: Config, chosen: PlainSchema, oldYaml: PlainSchema): Json {
  const learned = asRecord(storage.remotes);
  // Beside a known list, only the storage has the learned commands. A schema with `_commands` has them all.
  const besideKnownList = Object.keys(asRecord(schema.known_list)).map((id) => [id, { commands: learned[id] }]);
  const knownList = { ...mergeAll([Object.fromEntries(besideKnownList), chosen.knownList]) };
  const inOldYaml = Object.entries(oldYaml.knownList).map(([id, traits]) => [id, asRecord(traits).commands] as const);
  for (const [id, commands] of [...Object.entries(learned), ...inOldYaml]) {
    const traits = asRecord(knownList[id]);
    if (isDeviceId(id) && hasContent(commands) && !hasContent(traits.commands)) knownList[id] = { ...traits, commands };
  }
  return knownList;
}

function blockedOf({ storage }: Config, chosen: PlainSchema, oldYaml: PlainSchema): string[] {
  const discovered = asRecord(asRecord(storage.discovery).devices);
  const discarded = Object.keys(discovered).filter((id) => asRecord(discovered[id]).status === 'discarded');
  const onceBlocked = idsIn([oldYaml.blocked, discarded]).filter((id) => !chosen.ids.includes(id));
  return [...new Set([...chosen.blocked, ...onceBlocked])];
}

/** A zone may be known only from its device or its entities. */
function zonesIn({ zoneNames }: Registries, addresses: readonly string[]): Json {
  const schemas = addresses
    .filter(isZone)
    .map((zone) => ({ [idOf(zone)]: { zones: { [partOf(zone)]: { _name: zoneNames.get(zone) } } } }));
  return mergeAll(schemas);
}

/**
 * ramses_cc may have cached a neighbour's devices, and made entities for them. So a device counts as the user's only if
 * the user has listed it, named it, taught it commands, or put it in `schema.yaml`, whose addresses are `inSchema`.
 */
export function devicesOf(
  config: Config,
  registries: Registries,
  inSchema: readonly string[],
  notes: string[],
): Devices {
  const chosen = plainSchemaOf(config.schema, notes);
  const cached = plainSchemaOf(asRecord(asRecord(config.storage.client_state).schema), notes);
  const oldYaml = plainSchemaOf(config.oldYamlSchema, []);
  const { labels, entities } = registries;
  const heard = [...labels.keys(), ...entities.flatMap(({ address }) => address ?? [])];
  const schema = mergeAll([zonesIn(registries, heard), cached.structure, chosen.structure]);
  const knownList = knownListOf(config, chosen, oldYaml);
  const blocked = blockedOf(config, chosen, oldYaml);

  const named = [...labels.keys()].filter((address) => hasContent(labels.get(address)));
  const heardIds = idsIn([cached.ids, heard.map(idOf)]);
  const confirmed = [...named, ...inSchema].map(idOf).filter((id) => heardIds.includes(id));
  const ownIds = [...new Set([...chosen.ids, ...idsIn(Object.keys(knownList)), ...confirmed])].filter(
    (id) => !blocked.includes(id),
  );
  // If the user has any device, such as a fan, a controller that was only heard may be a neighbour's.
  const picked = firstId(cached.structure.main_tcs);
  const hasOnlySticks = ownIds.every((id) => readTraits(id, knownList[id]).class === 'HGI');
  if (hasOnlySticks && picked && !blocked.includes(picked)) {
    ownIds.push(picked);
    notes.push(`which controller is yours. ramses_cc had picked ${picked}, so check that id.`);
  }

  const controllers = ownIds.filter(isController);
  const moreOptions = (address: string, _: unknown, traits: Traits): Patch => sourceOptions(address, traits, notes);
  const installation = { schema, knownList, blocked, controllers, ownIds, heard, labels, moreOptions };
  const { entries } = new DeviceImport(installation, notes);
  return { controller: controllers.find((id) => id === schema.main_tcs) ?? controllers[0], entries, blocked };
}
