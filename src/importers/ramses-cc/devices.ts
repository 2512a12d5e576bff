/** Makes the entries for the devices of ramses_cc. */
import type { Patch } from '../../core/schema/schema.js';
import { idOf, isZone, partOf } from '../../drivers/evohome/address.js';
import { isController, isDeviceId } from '../../drivers/evohome/codec/device-id.js';
import { mayBeVentilation } from '../../drivers/evohome/devices/index.js';
import { idProblemOf } from '../../drivers/evohome/faked-readings.js';
import type { Measure } from '../../drivers/evohome/options.js';
import { DeviceImport } from '../ramses-rf/devices.js';
import type { Traits } from '../ramses-rf/traits.js';
import { asRecord, hasContent, idsIn, type Json } from '../ramses-rf/values.js';
import type { NewEntry } from '../schema-additions.js';
import { type Config, mergeAll } from './config.js';
import { ownIdsOf } from './ownership.js';
import type { Registries } from './registries.js';
import { type PlainSchema, plainSchemaOf } from './schema.js';

const MEASURES_BY_CLASS = new Map<string, Measure>([
  ['CO2', 'co2'],
  ['HUM', 'humidity'],
]);

/** The pattern is for an entity's id and key. The last match counts, because a fan has the entities of the others too. */
const CLASSES_BY_ENTITY: readonly (readonly [RegExp, string])[] = [
  [/^remote\./, 'REM'],
  [/ indoor_humidity$/, 'HUM'],
  [/ co2_level$/, 'CO2'],
  [/^climate\.| (fan_info|exhaust_fan_speed)$/, 'FAN'],
];

export interface Devices {
  readonly controller: string | undefined;
  readonly entries: readonly NewEntry[];
  readonly blocked: readonly string[];
}

/** ramses_cc takes the values of a faked sensor from an action. Here they come from a topic. */
function sourceOptions(address: string, traits: Traits, notes: string[]): Patch {
  if (!traits.isFaked || traits.ventilationClass === 'remote' || hasContent(traits.commands)) return {};
  const measures = MEASURES_BY_CLASS.get(traits.class ?? '') ?? null;
  if (idProblemOf(address, measures ?? 'temperature')) {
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

/** ramses_cc finds the class of a ventilation device by listening. Only the entities that it made show the result. */
function classesIn({ entities }: Registries): Json {
  const classes = CLASSES_BY_ENTITY.flatMap(([pattern, name]) =>
    entities
      .filter(
        ({ address, entityId, key }) => address && mayBeVentilation(address) && pattern.test(`${entityId} ${key}`),
      )
      .map(({ address }) => [address, { class: name }]),
  );
  return Object.fromEntries(classes);
}

/** `inSchema` has the addresses that `schema.yaml` already has. */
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
  const listed = knownListOf(config, chosen, oldYaml);
  const knownList = mergeAll([classesIn(registries), listed]);
  const blocked = blockedOf(config, chosen, oldYaml);
  const named = [...labels.keys()].filter((address) => hasContent(labels.get(address)));
  const ownIds = ownIdsOf(
    {
      schema,
      knownList: listed,
      blocked,
      configured: chosen.ids,
      heard: idsIn([cached.ids, heard.map(idOf)]),
      confirmed: [...named, ...inSchema].map(idOf),
      hasSettings: hasContent(config.settings),
    },
    notes,
  );
  const controllers = ownIds.filter(isController);
  const moreOptions = (address: string, _: unknown, traits: Traits): Patch => sourceOptions(address, traits, notes);
  const { entries } = new DeviceImport(
    { schema, knownList, blocked, controllers, ownIds, heard, labels, moreOptions },
    notes,
  );
  return { controller: controllers.find((id) => id === schema.main_tcs) ?? controllers[0], entries, blocked };
}
