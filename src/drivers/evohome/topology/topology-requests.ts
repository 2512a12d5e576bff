/** The requests that make a controller list its zones and devices. */
import { HOT_WATER, idOf, isZone, partOf } from '../address.js';
import { isController, typeOf } from '../codec/device-id.js';
import { type Frame, hexByte } from '../codec/frame.js';
import { readRequest } from '../radio/read-request.js';
import { ROLE, ZONE_TYPE_BY_ROLE } from './roles.js';
import type { Topology } from './topology.js';

const ACTUATOR_ROLES = Object.keys(ZONE_TYPE_BY_ROLE).sort();
/** The index and role of each device that belongs to no zone. */
const SYSTEM_MEMBERS = [
  `00${ROLE.hotWaterSensor}`,
  `00${ROLE.systemValve}`,
  `01${ROLE.systemValve}`,
  `00${ROLE.applianceControl}`,
];
const CIRCUITS = Array.from({ length: 8 }, (_, n) => hexByte(n));
const HOMETRONICS_ZONES = Array.from({ length: 16 }, (_, n) => hexByte(n));

function zoneRequests(zone: string, topology: Topology): Frame[] {
  const [zoneType] = topology.get(zone, 'zone_type');
  const actuatorRole = ACTUATOR_ROLES.find((role) => ZONE_TYPE_BY_ROLE[role] === zoneType) ?? ROLE.anyActuator;
  return [
    readRequest(zone, '0004'),
    readRequest(zone, '000C', partOf(zone) + ROLE.zoneSensor),
    readRequest(zone, '000C', partOf(zone) + actuatorRole),
  ];
}

export function topologyRequests(address: string, topology: Topology): Frame[] {
  if (topology.systemOf(idOf(address)) === 'programmer') return [];
  if (isZone(address)) return zoneRequests(address, topology);
  if (typeOf(address) === '02' && topology.membershipOf(address))
    return CIRCUITS.map((circuit) => readRequest(address, '000C', circuit + ROLE.underfloorActuator));
  if (!isController(address)) return [];
  const memberRequests = SYSTEM_MEMBERS.map((member) => readRequest(address, '000C', member));
  if (partOf(address) === HOT_WATER) return memberRequests;
  const zoneListRequests = ACTUATOR_ROLES.map((role) => readRequest(address, '0005', `00${role}`));
  // A Hometronics may ignore the requests for its list of zones, but it gives the name of each zone that it has.
  const unlistedZones = topology.systemOf(address) === 'hometronics' ? HOMETRONICS_ZONES : [];
  const nameRequests = unlistedZones.map((index) => readRequest(`${address}/${index}`, '0004'));
  return [...nameRequests, ...zoneListRequests, ...memberRequests];
}

/**
 * Older controllers ignore the request for electric zones, and a Hometronics ignores more. An underfloor controller may
 * be out of the stick's range.
 */
export function mayGoUnanswered({ code, payload, dst }: Frame, topology: Topology): boolean {
  if (!isController(dst)) return true;
  if (topology.systemOf(dst) === 'hometronics') return code !== '0004';
  return code === '0005' && hexByte(payload.readUInt8(1)) === ROLE.electricActuator;
}
