/** How a controller lists its zones and their members. */
import { typeOf, unpackId } from '../device-id.js';
import { type Frame, hexByte } from '../frame.js';
import type { MessageDefinitions } from '../message-definition.js';
import { bitsOf, type Fields, hexadecimal, paddedText } from '../values.js';

/** By role byte, the name of a device with that role, and the name of a zone with such a device. */
const ROLES: Readonly<Record<string, readonly [device: string, zone?: string]>> = {
  '00': ['zone_actuator', 'heating_zone'],
  '04': ['zone_sensor', 'heating_zone'],
  '08': ['rad_actuator', 'radiator_valve'],
  '09': ['ufh_actuator', 'underfloor_heating'],
  '0A': ['val_actuator', 'zone_valve'],
  '0B': ['mix_actuator', 'mixing_valve'],
  '0C': ['out_sensor'],
  '0D': ['dhw_sensor', 'stored_hotwater'],
  '0E': ['hotwater_valve'],
  '0F': ['appliance_control'],
  '10': ['remote_gateway'],
  '11': ['ele_actuator', 'electric_heat'],
};

const EMPTY = 0x7f;

function zoneMask({ zone_type }: Fields, bytes: Buffer, { verb, src }: Frame): Fields {
  const [device = null, zone = device] = ROLES[String(zone_type)] ?? [];
  if (verb === 'RQ') return { zone_type, zone_class: device };
  const mask = typeOf(src) === '02' ? bytes.subarray(3, 4) : bytes.subarray(2, 4);
  return { zone_type, zone_mask: bitsOf(mask), zone_class: zone };
}

/** An element has a zone, a role, a flag and an id. In the short form, only the first element has the zone. */
function members(bytes: Buffer): string[] {
  const isLong = bytes.length % 6 === 0 && bytes.every((byte, at) => at % 6 !== 0 || byte === bytes[0]);
  const ids: string[] = [];
  for (let end = 6; end <= bytes.length; end += isLong ? 6 : 5) {
    if (bytes[end - 4] !== EMPTY) ids.push(unpackId(bytes.readUIntBE(end - 3, 3)));
  }
  return ids;
}

function owner(role: string, bytes: Buffer, src: string): Fields {
  const [index = 0, , zone = EMPTY] = bytes;
  if (typeOf(src) === '02') return { ufh_idx: hexByte(index), zone_idx: zone === EMPTY ? null : hexByte(zone) };
  if (role === '0F') return { domain_id: 'FC' };
  if (role === '0D' || role === '0E') return { domain_id: index === 0 ? 'FA' : 'F9' };
  return { zone_idx: hexByte(index) };
}

function zoneDevices({ zone_type }: Fields, bytes: Buffer, { verb, src }: Frame): Fields {
  const role = String(zone_type);
  const device_role = role === '0E' && bytes[0] === 1 ? 'heating_valve' : (ROLES[role]?.[0] ?? null);
  return { zone_type, ...owner(role, bytes, src), device_role, ...(verb !== 'RQ' && { devices: members(bytes) }) };
}

export const TOPOLOGY_MESSAGES: MessageDefinitions = {
  '0004': { name: 'zone_name', index: 'zone_idx', fields: { name: [2, paddedText(20)] } },
  '0005': {
    name: 'system_zones',
    elementSize: 4,
    request: 'fields',
    matchOffsets: [0, 1],
    fields: { zone_type: [1, hexadecimal(1)] },
    refine: zoneMask,
  },
  '000C': {
    name: 'zone_devices',
    request: 'fields',
    matchOffsets: [0, 1],
    fields: { zone_type: [1, hexadecimal(1)] },
    refine: zoneDevices,
  },
};
