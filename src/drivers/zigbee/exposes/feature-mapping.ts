/** Maps all the exposes of a device to its features. */
import { type Channel, type Feature, nameIn, rarelyUsed } from '../../../core/devices/feature.js';
import { type Appliance, applianceOf, siren } from './appliances.js';
import { type MappedChannel, mapChannel } from './channel-mapping.js';
import { type Expose, SETTABLE } from './format.js';
import { isDiagnostic } from './quantities.js';
import { isRarelyUsed } from './rarely-used.js';

export interface MappedFeature {
  readonly feature: Feature;
  /** In the same order as `feature.channels`. */
  readonly channels: readonly MappedChannel[];
  /** Zigbee2MQTT's object id for the entity in Home Assistant. */
  readonly formerObjectId: string;
}

/** A property with one of these names gets the prefix `device_`. */
const RESERVED_NAMES = new Set([
  // A Home Assistant template would read these as methods of the state.
  ...['values', 'items', 'keys', 'get', 'pop', 'copy', 'clear', 'update'],
  // The driver adds these channels.
  ...[
    'linkquality',
    'setup',
    'firmware',
    'firmware_update',
    'firmware_installed',
    'firmware_latest',
    'firmware_progress',
  ],
  // These have another meaning in the gateway.
  ...['request_id', 'transition', 'brightness', 'setpoint'],
]);
const RENAMED: Readonly<Record<string, string>> = { pi_heating_demand: 'heat_demand' };
/** The writable channels that are controls for normal use. Other writable channels get the category `config`. */
const PRIMARY_CONTROLS = /^(state|alarm|warning|squawk|fan_mode|swing_mode|position|mode|preset)$/;
const ACTION = 'action';

function toIdentifier(text: string): string {
  return text.replace(/\W+/g, '_');
}

/** Keeps the names of one device's channels and entities unique. */
class NameAllocator {
  readonly #usedNames = new Set<string>();

  /**
   * Reserves the names with a suffix that makes all of them unique, and returns that suffix.
   * It tries `preferred`, then `preferred_fallback`, then `preferred_fallback_2`, and so on.
   */
  allocatePart(names: readonly string[], preferred: string | undefined, fallback: string): string | undefined {
    for (let attempt = 0; ; attempt++) {
      const part = [preferred, attempt > 0 && fallback, attempt > 1 && attempt].filter(Boolean).join('_') || undefined;
      if (names.some((name) => this.#usedNames.has(nameIn(part, name)))) continue;
      for (const name of names) this.#usedNames.add(nameIn(part, name));
      return part;
    }
  }

  allocateChannelName({ name, property, endpoint }: Expose): string {
    const stem = toIdentifier(Object.hasOwn(RENAMED, name) ? nameIn(endpoint, RENAMED[name] ?? name) : property);
    const preferred = RESERVED_NAMES.has(stem) || !/^[a-z]/i.test(stem) ? `device_${stem}` : stem;
    return nameIn(this.allocatePart([preferred], undefined, 'other'), preferred);
  }
}

function mapAppliance(expose: Expose, appliance: Appliance, names: NameAllocator): MappedFeature | undefined {
  const { kind } = appliance;
  const [main, ...optional] = appliance.channels;
  if (!main) return undefined;
  const others = optional.filter((each) => each !== undefined);
  const endpoint = expose.endpoint ?? main.expose.endpoint;
  const channelNames = [main, ...others].map(({ channel }) => channel.name);
  const part = names.allocatePart([kind, ...channelNames], endpoint && toIdentifier(endpoint), kind);
  const withPart = (mapped: MappedChannel): MappedChannel => ({
    ...mapped,
    channel: { ...mapped.channel, name: nameIn(part, mapped.channel.name) },
  });
  const mainInPart = withPart(main);
  const othersInPart = others.map(withPart);
  return {
    feature: { kind, part, channels: [mainInPart.channel, ...othersInPart.map(({ channel }) => channel)] },
    channels: [mainInPart, ...othersInPart],
    formerObjectId: kind === 'fan' ? kind : nameIn(endpoint, kind === 'thermostat' ? 'climate' : kind),
  };
}

function formerObjectIdOf({ type, name, property, endpoint, access }: Expose, isInSwitchExpose: boolean): string {
  if (isInSwitchExpose) return property.startsWith('state') ? nameIn(endpoint, 'switch') : property;
  if (type === 'binary') return nameIn(endpoint, access & SETTABLE ? `switch_${name}` : name);
  return type === 'numeric' ? nameIn(endpoint, name) : property;
}

/** A model that also has a plain `temperature` keeps the label "Local temperature", so that the two differ. */
function withUsualLabel(leaf: Expose, leaves: readonly Expose[]): Expose {
  if (leaf.name === 'pi_heating_demand') return { ...leaf, label: 'Heat demand' };
  if (leaf.name !== 'local_temperature') return leaf;
  const hasOther = leaves.some(({ name, endpoint }) => name === 'temperature' && endpoint === leaf.endpoint);
  return hasOther ? leaf : { ...leaf, label: 'Temperature' };
}

/** Maps a sensor, a switch or a setting. `isInSwitchExpose` means that its parent expose has the type `switch`. */
function mapSingleChannel(expose: Expose, isInSwitchExpose: boolean, names: NameAllocator): MappedFeature {
  const mapped = mapChannel(expose, names.allocateChannelName(expose));
  const { name, type, writable, unit } = mapped.channel;
  const isMainSwitch = type === 'switch' && expose.property.startsWith('state');
  const channel = {
    ...mapped.channel,
    label: isInSwitchExpose && !isMainSwitch ? name.replaceAll('_', ' ') : mapped.channel.label,
    quantity: writable && type !== 'number' ? undefined : mapped.channel.quantity,
  };
  const feature: Feature = writable
    ? {
        kind: isMainSwitch ? 'switch' : 'setting',
        channels: [channel],
        category: expose.category ?? (isMainSwitch || PRIMARY_CONTROLS.test(name) ? undefined : 'config'),
      }
    : {
        kind: 'sensor',
        channels: [channel],
        category: expose.category || isDiagnostic(name, unit) ? 'diagnostic' : undefined,
      };
  return { feature, channels: [mapped], formerObjectId: formerObjectIdOf(expose, isInSwitchExpose) };
}

/** `action` is an event, and the `action_…` values are its details. */
function mapAction(expose: Expose, details: readonly Expose[], names: NameAllocator): MappedFeature {
  const mapped = mapChannel(expose, names.allocateChannelName(expose));
  const fields = details.map((detail) => mapChannel(detail, detail.property).channel);
  const { name, label } = mapped.channel;
  const channel: Channel = { name, label, type: 'event', values: [...new Set(expose.values?.map(String))], fields };
  return {
    feature: { kind: 'button', channels: [channel] },
    channels: [{ ...mapped, channel }],
    formerObjectId: expose.property,
  };
}

export function isActionDetail(property: string): boolean {
  return property.startsWith(`${ACTION}_`);
}

function isAction({ name, type, access }: Expose): boolean {
  return name === ACTION && type === 'enum' && !(access & SETTABLE);
}

function isSiren({ name, type, access }: Expose): boolean {
  return name === 'warning' && type === 'composite' && Boolean(access & SETTABLE);
}

/** Appliances get their names first, because their channels must have the gateway's standard names. */
export function mapExposes(exposes: readonly Expose[]): MappedFeature[] {
  const names = new NameAllocator();
  const features = exposes.flatMap((expose) => {
    const appliance = applianceOf(expose);
    return (appliance && mapAppliance(expose, appliance, names)) ?? [];
  });
  const appliances = features.map(({ feature }) => feature.kind);
  const mappedProperties = new Set(features.flatMap(({ channels }) => channels.map(({ expose }) => expose.property)));

  const leaves = exposes.flatMap((expose) => (expose.property ? [expose] : (expose.features ?? [])));
  const switchLeaves = new Set(exposes.flatMap(({ type, features = [] }) => (type === 'switch' ? features : [])));
  const actions = leaves.filter(isAction);
  const isDetail = (leaf: Expose): boolean =>
    actions.length > 0 && !isAction(leaf) && isActionDetail(leaf.property) && !(leaf.access & SETTABLE);
  // A thermostat's temperature is also a sensor, so that it has its own history.
  const isThermostatSensor = (leaf: Expose): boolean =>
    leaf.name === 'local_temperature' && leaves.find(({ property }) => property === leaf.property) === leaf;
  for (const leaf of leaves) {
    if (isDetail(leaf) || (mappedProperties.has(leaf.property) && !isThermostatSensor(leaf))) continue;
    mappedProperties.add(leaf.property);
    if (isAction(leaf)) {
      // Some models expose their actions in several lists.
      const values = actions.filter(({ property }) => property === leaf.property).flatMap((each) => each.values ?? []);
      features.push(mapAction({ ...leaf, values }, leaves.filter(isDetail), names));
    } else {
      const mapped = mapSingleChannel(withUsualLabel(leaf, leaves), switchLeaves.has(leaf), names);
      const isRare = isRarelyUsed(mapped.feature, leaf, appliances);
      features.push(isRare ? { ...mapped, feature: rarelyUsed(mapped.feature) } : mapped);
    }
  }
  const sirens = leaves.filter(isSiren).flatMap((leaf) => mapAppliance(leaf, siren(leaf), names) ?? []);
  return [...features, ...sirens];
}
