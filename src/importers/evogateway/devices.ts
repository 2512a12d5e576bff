import { isRecord } from '../../core/scalars.js';
import { freeId, looksLikeTemplate } from '../../core/schema/naming.js';
import type { Patch } from '../../core/schema/schema.js';
import { PORT } from './settings.js';

type Json = Readonly<Record<string, unknown>>;

const ID = /^\d\d:\d{6}$/;
const ZONE_TYPES = ['radiator_valve', 'underfloor_heating', 'zone_valve', 'mixing_valve', 'electric_heat'];
const MAKES = ['itho', 'orcon', 'nuaire', 'vasco'];
const CLASSES: Readonly<Record<string, string>> = { FAN: 'fan', REM: 'remote', CO2: 'air_sensor', HUM: 'air_sensor' };
const NOUNS: Readonly<Record<string, string>> = { '00': 'valve', '04': 'valve', '07': 'sensor', '13': 'relay' };

function record(value: unknown): Json {
  return isRecord(value) ? value : {};
}

function word(value: unknown): string | null {
  return typeof value === 'string' && value.trim() ? value.trim() : null;
}

function idsIn(value: unknown): string[] {
  return (typeof value === 'object' && value !== null ? Object.entries(value).flat() : [value]).flatMap((part) =>
    typeof part === 'object' && part !== null ? idsIn(part) : ID.test(String(part)) ? [String(part)] : [],
  );
}

function one(value: unknown): string | null {
  return idsIn(value)[0] ?? null;
}

export interface Topology {
  /** `ramses_rf_schema.json` */
  readonly schema: Json;
  /** v3's `devices.json` and `zones.json` */
  readonly aliases: Json;
  readonly zoneNames: Json;
}

/** Turns evoGateway's files into the entries of `schema.yaml`, and notes what it leaves out. */
export class Devices {
  readonly controller: string | undefined;
  readonly entries: Record<string, Patch> = {};
  readonly blocked: readonly string[];
  readonly notes: string[] = [];
  readonly #known: Json;
  readonly #added = new Set<string>();

  constructor({ schema, aliases, zoneNames }: Topology) {
    this.#known = Object.fromEntries(
      idsIn([Object.keys(record(schema.known_list)), Object.keys(aliases)]).map((id) => [
        id,
        { ...record(record(schema.known_list)[id]), ...record(aliases[id]) },
      ]),
    );
    this.blocked = idsIn(schema.block_list);
    const controllers = idsIn([Object.keys(schema), Object.keys(this.#known)]).filter(
      (id) => /^(01|23)/.test(id) && !this.blocked.includes(id),
    );
    this.controller = one(schema.main_tcs) ?? (new Set(controllers).size === 1 ? controllers[0] : undefined);
    if (this.controller) this.#addSystem(this.controller, record(schema[this.controller]), zoneNames);
    for (const [id, fan] of Object.entries(schema))
      if (ID.test(id) && isRecord(fan) && ('remotes' in fan || 'sensors' in fan)) this.#addFan(id, fan);

    // Whatever evoGateway overheard may be in its lists, the neighbours' systems too.
    const others = controllers.filter((id) => id !== this.controller);
    const foreign = new Set([...others, ...idsIn(others.map((id) => schema[id]))]);
    for (const id of Object.keys(this.#known)) if (!foreign.has(id) && !/^(18|63)/.test(id)) this.#addDevice(id);
    const left = [
      ...new Set([...foreign, ...idsIn([schema.orphans_heat, schema.orphans_hvac, schema[this.controller ?? '']])]),
    ];
    const strangers = left.filter((id) => !this.#added.has(id) && !this.blocked.includes(id) && !id.startsWith('18'));
    if (strangers.length > 0)
      this.notes.push(`${strangers.join(', ')}: not known to be yours. Approve those that are from the inbox.`);
  }

  #add(address: string, name: string | null, fallback: string, rest: Patch): void {
    if (this.#added.has(address) || this.blocked.includes(address)) return;
    this.#added.add(address);
    const id = freeId(name ?? fallback, new Set(Object.keys(this.entries)));
    this.entries[id] = { port: PORT, address, name: name && !looksLikeTemplate(name) ? name : null, ...rest };
  }

  #addDevice(id: string, place?: { readonly name: string; readonly area: string | null }, rest: Patch = {}): void {
    const { alias: given, name, class: kind, faked } = record(this.#known[id]);
    const alias = word(given) ?? word(name);
    if (faked && !this.#added.has(id) && kind !== 'REM')
      this.notes.push(`${id} was faked. Keep sending put_sensor_temp, or give its entry a source.`);
    const fallback = place ? `${place.name} ${NOUNS[id.slice(0, 2)] ?? 'thermostat'}` : `device ${id}`;
    this.#add(id, alias, fallback, { area: place?.area ?? null, alias, class: CLASSES[String(kind)] ?? null, ...rest });
  }

  #addSystem(controller: string, { system, stored_hotwater, underfloor_heating, zones }: Json, zoneNames: Json): void {
    const alias = word(record(this.#known[controller]).alias);
    const appliance_control = one(record(system).appliance_control);
    this.#add(controller, alias, 'controller', { alias, appliance_control });
    const circuits = Object.entries(record(underfloor_heating)).flatMap(([id, each]) =>
      Object.entries(record(record(each).circuits)).map(([circuit, post]) => ({
        circuit: `${id}/${circuit}`,
        zone: record(post).zone_idx,
      })),
    );
    for (const index of Object.keys({ ...record(zones), ...zoneNames })
      .filter((key) => /^0[\dA-F]$/i.test(key))
      .sort()) {
      const zone = record(record(zones)[index]);
      const name = word(zoneNames[index]) ?? word(zone._name);
      const [actuators, own] = [
        idsIn(zone.actuators),
        circuits.filter((each) => each.zone === index).map(({ circuit }) => circuit),
      ];
      const members = {
        sensor: one(zone.sensor),
        actuators: actuators.length > 0 ? actuators : null,
        circuits: own.length > 0 ? own : null,
      };
      this.#add(`${controller}/${index.toUpperCase()}`, name, `zone ${index}`, {
        area: name,
        alias: name,
        zone_type: ZONE_TYPES.find((type) => type === zone.class) ?? null,
        ...members,
      });
      for (const id of idsIn([actuators, zone.sensor]))
        this.#addDevice(id, { name: name ?? `zone ${index}`, area: name });
    }
    const water = Object.fromEntries(
      ['sensor', 'hotwater_valve', 'heating_valve'].map((key) => [key, one(record(stored_hotwater)[key])]),
    );
    if (Object.values(water).some(Boolean)) this.#add(`${controller}/HW`, 'Hot water', '', water);
    for (const id of idsIn(water)) this.#addDevice(id, { name: 'hot water', area: null });
    for (const id of idsIn([appliance_control, Object.keys(record(underfloor_heating))])) this.#addDevice(id);
  }

  #addFan(id: string, { remotes, sensors }: Json): void {
    const remote = one(remotes);
    const make =
      MAKES.find((name) => [id, remote ?? ''].some((each) => record(this.#known[each]).scheme === name)) ?? null;
    if (!make)
      this.notes.push(`the fan ${id} needs a make (${MAKES.join(', ')}) in the schema before it takes commands.`);
    this.#addDevice(id, undefined, { class: 'fan', make, remote });
    for (const each of idsIn(remotes)) this.#addDevice(each, undefined, { class: 'remote' });
    for (const each of idsIn(sensors)) this.#addDevice(each, undefined, { class: 'air_sensor' });
  }
}
