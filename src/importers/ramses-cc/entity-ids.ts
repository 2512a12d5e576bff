/** Gives the id of each entity of ramses_cc to our entity that shows the same thing. */
import { makeDevice } from '../../core/devices/device.js';
import { wholeEntityId } from '../../core/scalars.js';
import type { Entry } from '../../core/schema/schema.js';
import { HOT_WATER, partOf } from '../../drivers/evohome/address.js';
import { describe } from '../../drivers/evohome/describe.js';
import { entitiesOf } from '../../outputs/homeassistant/entities.js';
import type { Entity } from '../../outputs/homeassistant/entity.js';
import { Topics } from '../../outputs/mqtt/topics.js';
import type { NewEntry } from '../schema-additions.js';
import { MAIN_ENTITY, type OldEntity, type Registries } from './registries.js';

/**
 * By the key of ramses_cc, the keys that our entity may have. The first that the device has in the same domain is used.
 * If two old keys have one counterpart, the upper one gets it.
 */
const COUNTERPARTS: Readonly<Record<string, readonly string[]>> = {
  [MAIN_ENTITY]: ['thermostat', 'water_heater'],
  heat_demand: ['heat_demand'],
  relay_demand: ['boiler_demand', 'heat_demand'],
  window_open: ['window_open'],
  battery_low: ['battery_low'],
  active: ['state', 'active'],
  active_fault: ['fault'],

  fault_present: ['fault'],
  flame_active: ['flame'],
  summer_mode: ['summer_mode'],
  ch_active: ['heating'],
  ch_enabled: ['heating_enabled'],
  dhw_active: ['hot_water'],
  dhw_enabled: ['hot_water_enabled'],
  cooling_active: ['cooling'],
  cooling_enabled: ['cooling_enabled'],
  boiler_output_temp: ['flow_temperature'],
  boiler_return_temp: ['return_temperature'],
  boiler_setpoint: ['setpoint'],
  ch_setpoint: ['setpoint'],
  ch_max_setpoint: ['max_setpoint'],
  ch_water_pressure: ['pressure'],
  dhw_flow_rate: ['hot_water_flow'],
  dhw_setpoint: ['hot_water_setpoint'],
  dhw_temp: ['hot_water_temperature'],
  outside_temp: ['outdoor_temperature'],
  rel_modulation_level: ['modulation'],
  max_rel_modulation: ['max_modulation'],
  oem_code: ['diagnostic_code'],

  air_quality: ['air_quality'],
  co2_level: ['co2'],
  dewpoint_temp: ['dew_point'],
  exhaust_fan_speed: ['speed'],
  exhaust_flow: ['exhaust_flow'],
  exhaust_temp: ['exhaust_temperature'],
  fan_info: ['activity'],
  fan_mode: ['mode'],
  filter_remaining: ['filter_days'],
  filter_remaining_percent: ['filter_life'],
  indoor_humidity: ['humidity'],
  indoor_temp: ['temperature'],
  outdoor_humidity: ['outdoor_humidity'],
  outdoor_temp: ['outdoor_temperature'],
  post_heat: ['post_heat'],
  pre_heat: ['pre_heat'],
  remaining_mins: ['minutes_left'],
  supply_fan_speed: ['supply_speed'],
  supply_flow: ['supply_flow'],
  supply_temp: ['supply_temperature'],

  // The spellings of ramses_cc 0.21.
  exhaust_temperature: ['exhaust_temperature'],
  indoor_temperature: ['temperature'],
  outdoor_temperature: ['outdoor_temperature'],
  remaining_time: ['minutes_left'],
  supply_temperature: ['supply_temperature'],

  temperature: ['temperature', 'outdoor_temperature'],
};

/** Many channels appear only once they have a value, so devices are described as if they had all these. */
const FULL_STATE = Object.fromEntries(Object.values(COUNTERPARTS).flatMap((keys) => keys.map((key) => [key, 0])));

/** By our key, the old id. */
function matchEntities(address: string, old: readonly OldEntity[], ours: readonly Entity[]): Map<string, string> {
  const idsByKey = new Map<string, string>();
  // The heat demand of our hot water is the demand of its relay.
  const firstKeys = partOf(address) === HOT_WATER ? ['relay_demand'] : [];
  for (const oldKey of [...firstKeys, ...Object.keys(COUNTERPARTS)]) {
    for (const { entityId } of old.filter(({ key }) => key === oldKey)) {
      const key = COUNTERPARTS[oldKey]?.find((candidate) =>
        ours.some((entity) => entity.key === candidate && entityId.startsWith(`${entity.platform}.`)),
      );
      if (key && !idsByKey.has(key)) idsByKey.set(key, entityId);
    }
  }
  return idsByKey;
}

/** The entries, each with its `entity_ids`. */
export function withEntityIds(newEntries: readonly NewEntry[], registries: Registries, notes: string[]): NewEntry[] {
  const entryOf = ({ entry: { address }, entry }: NewEntry): Entry => {
    const options = Object.fromEntries(Object.entries(entry).filter(([, value]) => value !== null));
    return { ...options, id: address, port: '', address };
  };
  const describeAt = describe({ entries: newEntries.map(entryOf), cachedState: undefined, stateOf: () => FULL_STATE });
  const { entities, takenIds } = registries;
  const usable = entities.filter(
    ({ entityId }) => !takenIds.has(entityId) && wholeEntityId.safeParse(entityId).success,
  );
  const carried = new Set<string>();
  const completed = newEntries.map((newEntry) => {
    const { name, entry } = newEntry;
    const device = makeDevice(entryOf(newEntry), 'evohome', describeAt(entry.address));
    const old = usable.filter(({ address }) => address === entry.address);
    const idsByKey = matchEntities(entry.address, old, entitiesOf(device, new Topics('')));
    for (const id of idsByKey.values()) carried.add(id);
    return { name, entry: { ...entry, entity_ids: idsByKey.size > 0 ? Object.fromEntries(idsByKey) : null } };
  });

  const addresses = new Set(newEntries.map(({ entry }) => entry.address));
  const reasonFor = ({ entityId, address, isCustomised }: OldEntity): string | undefined => {
    if (carried.has(entityId))
      return isCustomised ? 'what you have set on these entities, such as a name or an icon' : undefined;
    if (takenIds.has(entityId)) return 'these entity ids, because another integration now has them';
    if (address && !addresses.has(address)) return 'these entities, because their devices are left out';
    return 'these entities, because they have no counterpart in the same domain';
  };
  for (const reason of new Set(entities.map(reasonFor))) {
    const ids = entities.filter((entity) => reasonFor(entity) === reason).map(({ entityId }) => entityId);
    if (reason) notes.push(`${reason}: ${ids.sort().join(', ')}.`);
  }
  return completed;
}
