/** The zones, hot water and members of one controller in a ramses_rf schema. */
import mapObjIndexed from 'ramda/es/mapObjIndexed';
import pickBy from 'ramda/es/pickBy';
import type { Patch } from '../../core/schema/schema.js';
import { circuit, HOT_WATER } from '../../drivers/evohome/address.js';
import { ZONE_TYPES } from '../../drivers/evohome/options.js';
import { ZONE_INDEX } from './unread.js';
import { asRecord, firstId, idsIn, type Json, nonEmptyText } from './values.js';

/** The controller itself, one of its zones, or its hot water. */
export interface Part {
  readonly address: string;
  /** The name of a zone. */
  readonly name: string | null;
  readonly options: Patch;
  readonly memberIds: readonly string[];
}

export function zoneIndexOf(value: unknown): string | undefined {
  return ZONE_INDEX.test(String(value)) ? String(value).toUpperCase().padStart(2, '0') : undefined;
}

/** The options are repeated under `imported`, so that the gateway updates them from what the controller reports. */
function followingController(options: Patch): Patch {
  const known: Patch = pickBy((value) => value !== null && value.length !== 0, options);
  return Object.keys(known).length > 0 ? { ...known, imported: known } : {};
}

function circuitsOf(underfloorHeating: unknown, zoneIndex: string): string[] {
  return Object.entries(asRecord(underfloorHeating)).flatMap(([id, controller]) =>
    Object.entries(asRecord(asRecord(controller).circuits))
      .filter(([, each]) => zoneIndexOf(asRecord(each).zone_index ?? asRecord(each).zone_idx) === zoneIndex)
      .flatMap(([index]) => circuit.safeParse(`${id}/${index}`).data ?? []),
  );
}

/** A blocked device is no member. `hasHotWater` adds hot water that has no known members. */
export function partsOf(controller: string, content: Json, blocked: readonly string[], hasHotWater: boolean): Part[] {
  const allowedIds = (value: unknown): string[] => [...new Set(idsIn(value))].filter((id) => !blocked.includes(id));
  const allowedId = (value: unknown): string | null => firstId(allowedIds(value));
  const appliance_control = allowedId(asRecord(content.system).appliance_control);
  const self = {
    address: controller,
    name: null,
    options: followingController({ appliance_control }),
    memberIds: allowedIds([appliance_control, Object.keys(asRecord(content.underfloor_heating))]),
  };

  const zones = Object.entries(asRecord(content.zones)).flatMap(([key, zone]): Part[] => {
    const index = zoneIndexOf(key);
    if (!index) return [];
    const { _name, class: type, sensor, actuators } = asRecord(zone);
    const options = followingController({
      zone_type: Object.values(ZONE_TYPES).find((each) => each === type) ?? null,
      sensor: allowedId(sensor),
      actuators: allowedIds(actuators),
      circuits: circuitsOf(content.underfloor_heating, index),
    });
    const memberIds = allowedIds([actuators, sensor]);
    return [{ address: `${controller}/${index}`, name: nonEmptyText(_name), options, memberIds }];
  });

  const { sensor, hotwater_valve, heating_valve } = asRecord(content.stored_hotwater);
  const members = mapObjIndexed(allowedId, { sensor, hotwater_valve, heating_valve });
  const hotWater = {
    address: `${controller}/${HOT_WATER}`,
    name: null,
    options: followingController(members),
    memberIds: idsIn(members),
  };
  return [
    self,
    ...zones.toSorted((a, b) => a.address.localeCompare(b.address)),
    ...(hasHotWater || hotWater.memberIds.length > 0 ? [hotWater] : []),
  ];
}
