/** From all that a device exposes to its features. */
import { type Channel, type Feature, nameIn } from '../../../core/devices/feature.js';
import { type Appliance, applianceOf, siren } from './appliances.js';
import { type Binding, bind } from './channel-mapping.js';
import { type Expose, SETTABLE } from './format.js';
import { isDiagnostic } from './quantities.js';

export interface Mapped {
  readonly feature: Feature;
  readonly bindings: readonly Binding[];
  /** What Zigbee2MQTT calls the entity. */
  readonly object: string;
}

/** A template would take the first for methods, the driver adds the next, and the last mean something else here. */
const RESERVED =
  /^(values|items|keys|get|pop|copy|clear|update|request_id|linkquality|setup|firmware(_update)?|transition|brightness|setpoint)$/;
const RENAMED: Readonly<Record<string, string>> = { pi_heating_demand: 'heat_demand' };
/** Settings that are part of daily use. */
const DAILY = /^(state|effect|alarm|warning|squawk|fan_mode|swing_mode|position|mode|preset)$/;
const ACTION = 'action';

/** Hands out the names of one device's channels and entities, each once. */
class Names {
  readonly #taken = new Set<string>();

  /** The first part, from the one that is wanted, in which all of these names are free. */
  part(names: readonly string[], wanted: string | undefined, otherwise: string): string | undefined {
    for (let attempt = 0; ; attempt++) {
      const part = [wanted, attempt > 0 && otherwise, attempt > 1 && attempt].filter(Boolean).join('_') || undefined;
      if (names.some((name) => this.#taken.has(nameIn(part, name)))) continue;
      for (const name of names) this.#taken.add(nameIn(part, name));
      return part;
    }
  }

  single({ name, property, endpoint }: Expose): string {
    const stem = safe(Object.hasOwn(RENAMED, name) ? nameIn(endpoint, RENAMED[name] ?? name) : property);
    const wanted = RESERVED.test(stem) || !/^[a-z]/i.test(stem) ? `device_${stem}` : stem;
    return nameIn(this.part([wanted], undefined, 'other'), wanted);
  }
}

function safe(text: string): string {
  return text.replace(/\W+/g, '_');
}

function mapAppliance(expose: Expose, { kind, roles }: Appliance, names: Names): Mapped | undefined {
  const present = roles.filter((role) => role !== undefined);
  const endpoint = expose.endpoint ?? roles[0]?.expose.endpoint;
  if (!roles[0]) return undefined;
  const part = names.part([kind, ...present.map(({ channel }) => channel.name)], endpoint && safe(endpoint), kind);
  const place = (role: Binding): Binding => ({
    ...role,
    channel: { ...role.channel, name: nameIn(part, role.channel.name) },
  });
  const others = present.slice(1).map(place);
  const main = place(roles[0]);
  return {
    feature: { kind, part, channels: [main.channel, ...others.map(({ channel }) => channel)] },
    bindings: [main, ...others],
    object: kind === 'fan' ? kind : nameIn(endpoint, kind === 'thermostat' ? 'climate' : kind),
  };
}

function objectOf({ type, name, property, endpoint, access }: Expose, isOwnSwitch: boolean): string {
  if (isOwnSwitch) return property.startsWith('state') ? nameIn(endpoint, 'switch') : property;
  if (type === 'binary') return nameIn(endpoint, access & SETTABLE ? `switch_${name}` : name);
  return type === 'numeric' ? nameIn(endpoint, name) : property;
}

function mapSingle(expose: Expose, isOwnSwitch: boolean, names: Names): Mapped {
  const binding = bind(expose, names.single(expose));
  const { name, type, writable, unit } = binding.channel;
  const isMain = type === 'switch' && expose.property.startsWith('state');
  const label = isOwnSwitch && !isMain ? name.replaceAll('_', ' ') : binding.channel.label;
  const channel = {
    ...binding.channel,
    label,
    quantity: writable && type !== 'number' ? undefined : binding.channel.quantity,
  };
  const feature: Feature = writable
    ? {
        kind: isMain ? 'switch' : 'setting',
        channels: [channel],
        category: expose.category ?? (isMain || DAILY.test(name) ? undefined : 'config'),
      }
    : {
        kind: 'sensor',
        channels: [channel],
        category: expose.category || isDiagnostic(name, unit) ? 'diagnostic' : undefined,
      };
  return { feature, bindings: [binding], object: objectOf(expose, isOwnSwitch) };
}

/** `action` is an event, and the `action_…` values are its details. */
function mapAction(expose: Expose, details: readonly Expose[], names: Names): Mapped {
  const plain = bind(expose, names.single(expose));
  const fields = details.map((detail) => bind(detail, detail.property).channel);
  const { name, label } = plain.channel;
  const channel: Channel = { name, label, type: 'event', values: [...new Set(expose.values?.map(String))], fields };
  return {
    feature: { kind: 'button', channels: [channel] },
    bindings: [{ ...plain, channel }],
    object: expose.property,
  };
}

export function isActionDetail(property: string): boolean {
  return property.startsWith(`${ACTION}_`);
}

/** Appliances choose their names first, since their channels must have those of the vocabulary. */
export function mapExposes(exposes: readonly Expose[]): Mapped[] {
  const names = new Names();
  const leaves = exposes.flatMap((expose) => (expose.property ? [expose] : (expose.features ?? [])));
  const switches = new Set(exposes.flatMap(({ type, features = [] }) => (type === 'switch' ? features : [])));
  const isSiren = ({ name, type, access }: Expose): boolean =>
    name === 'warning' && type === 'composite' && Boolean(access & SETTABLE);
  const mapped = exposes.flatMap((expose) => {
    const appliance = applianceOf(expose);
    return (appliance && mapAppliance(expose, appliance, names)) ?? [];
  });
  const covered = new Set(mapped.flatMap(({ bindings }) => bindings.map(({ expose }) => expose.property)));
  const actions = leaves.filter(({ name, type, access }) => name === ACTION && type === 'enum' && !(access & SETTABLE));
  const details =
    actions.length > 0
      ? leaves.filter((leaf) => !actions.includes(leaf) && isActionDetail(leaf.property) && !(leaf.access & SETTABLE))
      : [];
  const isSecondUse = (leaf: Expose): boolean =>
    leaf.name === 'local_temperature' && leaves.find(({ property }) => property === leaf.property) === leaf;
  for (const leaf of leaves) {
    // A thermostat's temperature is a sensor too, which gives it a history of its own.
    if ((covered.has(leaf.property) && !isSecondUse(leaf)) || details.includes(leaf)) continue;
    covered.add(leaf.property);
    // Some models expose their actions in several lists.
    const values = actions.filter(({ property }) => property === leaf.property).flatMap((each) => each.values ?? []);
    mapped.push(
      actions.includes(leaf)
        ? mapAction({ ...leaf, values }, details, names)
        : mapSingle(leaf, switches.has(leaf), names),
    );
  }
  return [...mapped, ...leaves.filter(isSiren).flatMap((leaf) => mapAppliance(leaf, siren(leaf), names) ?? [])];
}
