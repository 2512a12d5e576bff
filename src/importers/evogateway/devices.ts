import mapObjIndexed from 'ramda/es/mapObjIndexed';
import { isRecord } from '../../core/scalars.js';
import { freeId } from '../../core/schema/naming.js';
import type { Patch } from '../../core/schema/schema.js';
import { usableName } from '../names.js';
import { PORT } from './settings.js';

type Json = Readonly<Record<string, unknown>>;

const DEVICE_ID = /^\d\d:\d{6}$/;
const ZONE_TYPES = ['radiator_valve', 'underfloor_heating', 'zone_valve', 'mixing_valve', 'electric_heat'];
const MAKES = ['itho', 'orcon', 'nuaire', 'vasco'];
const CLASSES: Readonly<Record<string, string>> = { FAN: 'fan', REM: 'remote', CO2: 'air_sensor', HUM: 'air_sensor' };
const NOUNS_BY_DEVICE_TYPE: Readonly<Record<string, string>> = {
  '00': 'valve',
  '04': 'valve',
  '07': 'sensor',
  '13': 'relay',
};

function asRecord(value: unknown): Json {
  return isRecord(value) ? value : {};
}

function nonEmptyText(value: unknown): string | null {
  return typeof value === 'string' && value.trim() ? value.trim() : null;
}

/** Every device id in the keys and values of `value`, at any depth. */
function idsIn(value: unknown): string[] {
  if (typeof value === 'object' && value !== null) return Object.entries(value).flat().flatMap(idsIn);
  return DEVICE_ID.test(String(value)) ? [String(value)] : [];
}

function firstId(value: unknown): string | null {
  return idsIn(value)[0] ?? null;
}

/** The circuits of every underfloor controller. */
function circuitsIn(underfloorHeating: unknown): { address: string; zoneIndex: unknown }[] {
  return Object.entries(asRecord(underfloorHeating)).flatMap(([id, controller]) =>
    Object.entries(asRecord(asRecord(controller).circuits)).map(([index, circuit]) => ({
      address: `${id}/${index}`,
      zoneIndex: asRecord(circuit).zone_idx,
    })),
  );
}

export interface Topology {
  /** `ramses_rf_schema.json` */
  readonly schema: Json;
  /** v3's `devices.json` and `zones.json` */
  readonly aliases: Json;
  readonly zoneNames: Json;
}

/** Turns evoGateway's files into the entries of `schema.yaml`, and notes what it leaves out. */
export class DeviceImport {
  readonly controller: string | undefined;
  readonly entries: Record<string, Patch> = {};
  readonly blocked: readonly string[];
  readonly notes: string[] = [];
  readonly #knownList: Json;
  readonly #addedAddresses = new Set<string>();

  constructor({ schema, aliases, zoneNames }: Topology) {
    const knownList = asRecord(schema.known_list);
    const knownIds = idsIn([Object.keys(knownList), Object.keys(aliases)]);
    this.#knownList = Object.fromEntries(
      knownIds.map((id) => [id, { ...asRecord(knownList[id]), ...asRecord(aliases[id]) }]),
    );
    this.blocked = idsIn(schema.block_list);
    const controllers = idsIn([Object.keys(schema), Object.keys(this.#knownList)]).filter(
      (id) => /^(01|23)/.test(id) && !this.blocked.includes(id),
    );
    this.controller = firstId(schema.main_tcs) ?? (new Set(controllers).size === 1 ? controllers[0] : undefined);
    if (this.controller) this.#addSystem(this.controller, asRecord(schema[this.controller]), zoneNames);
    for (const [id, fan] of Object.entries(schema))
      if (DEVICE_ID.test(id) && isRecord(fan) && ('remotes' in fan || 'sensors' in fan)) this.#addFan(id, fan);

    // evoGateway's lists can hold any device that it received, including those of the neighbours.
    const others = controllers.filter((id) => id !== this.controller);
    const foreign = new Set([...others, ...idsIn(others.map((id) => schema[id]))]);
    for (const id of Object.keys(this.#knownList)) if (!foreign.has(id) && !/^(18|63)/.test(id)) this.#addDevice(id);
    const mentioned = idsIn([schema.orphans_heat, schema.orphans_hvac, schema[this.controller ?? '']]);
    const skipped = [...new Set([...foreign, ...mentioned])].filter(
      (id) => !this.#addedAddresses.has(id) && !this.blocked.includes(id) && !id.startsWith('18'),
    );
    if (skipped.length > 0)
      this.notes.push(`${skipped.join(', ')}: not known to be yours. Approve those that are from the inbox.`);
  }

  #add(address: string, name: string | null, fallback: string, rest: Patch): void {
    if (this.#addedAddresses.has(address) || this.blocked.includes(address)) return;
    this.#addedAddresses.add(address);
    const id = freeId(name ?? fallback, new Set(Object.keys(this.entries)));
    this.entries[id] = { port: PORT, address, name: usableName(name, this.notes), ...rest };
  }

  #addDevice(id: string, zone?: { readonly name: string; readonly area: string | null }, rest: Patch = {}): void {
    const { alias: given, name, class: kind, faked } = asRecord(this.#knownList[id]);
    const alias = nonEmptyText(given) ?? nonEmptyText(name);
    if (faked && !this.#addedAddresses.has(id) && kind !== 'REM')
      this.notes.push(`${id} was faked. Keep sending put_sensor_temp, or give its entry a source.`);
    const fallback = zone ? `${zone.name} ${NOUNS_BY_DEVICE_TYPE[id.slice(0, 2)] ?? 'thermostat'}` : `device ${id}`;
    this.#add(id, alias, fallback, { area: zone?.area ?? null, alias, class: CLASSES[String(kind)] ?? null, ...rest });
  }

  #addSystem(controller: string, { system, stored_hotwater, underfloor_heating, zones }: Json, zoneNames: Json): void {
    const alias = nonEmptyText(asRecord(this.#knownList[controller]).alias);
    const appliance_control = firstId(asRecord(system).appliance_control);
    this.#add(controller, alias, 'controller', { alias, appliance_control });
    const circuits = circuitsIn(underfloor_heating);
    const indexes = Object.keys({ ...asRecord(zones), ...zoneNames }).filter((key) => /^0[\dA-F]$/i.test(key));
    for (const index of indexes.sort()) {
      const zone = asRecord(asRecord(zones)[index]);
      const name = nonEmptyText(zoneNames[index]) ?? nonEmptyText(zone._name);
      const actuators = idsIn(zone.actuators);
      const zoneCircuits = circuits.filter(({ zoneIndex }) => zoneIndex === index).map(({ address }) => address);
      this.#add(`${controller}/${index.toUpperCase()}`, name, `zone ${index}`, {
        area: name,
        alias: name,
        zone_type: ZONE_TYPES.find((type) => type === zone.class) ?? null,
        sensor: firstId(zone.sensor),
        actuators: actuators.length > 0 ? actuators : null,
        circuits: zoneCircuits.length > 0 ? zoneCircuits : null,
      });
      for (const id of idsIn([actuators, zone.sensor]))
        this.#addDevice(id, { name: name ?? `zone ${index}`, area: name });
    }
    const { sensor, hotwater_valve, heating_valve } = asRecord(stored_hotwater);
    const hotWater = mapObjIndexed(firstId, { sensor, hotwater_valve, heating_valve });
    if (Object.values(hotWater).some(Boolean)) this.#add(`${controller}/HW`, 'Hot water', '', hotWater);
    for (const id of idsIn(hotWater)) this.#addDevice(id, { name: 'hot water', area: null });
    for (const id of idsIn([appliance_control, Object.keys(asRecord(underfloor_heating))])) this.#addDevice(id);
  }

  #addFan(id: string, { remotes, sensors }: Json): void {
    const remote = firstId(remotes);
    const make =
      MAKES.find((name) => [id, remote ?? ''].some((each) => asRecord(this.#knownList[each]).scheme === name)) ?? null;
    if (!make)
      this.notes.push(`the fan ${id} needs a make (${MAKES.join(', ')}) in the schema before it takes commands.`);
    this.#addDevice(id, undefined, { class: 'fan', make, remote });
    for (const each of idsIn(remotes)) this.#addDevice(each, undefined, { class: 'remote' });
    for (const each of idsIn(sensors)) this.#addDevice(each, undefined, { class: 'air_sensor' });
  }
}
