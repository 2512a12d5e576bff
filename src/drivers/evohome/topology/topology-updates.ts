/** Updates the topology from what controllers and underfloor controllers report. */
import { HOT_WATER, idOf, isZone } from '../address.js';
import { hexByte } from '../codec/frame.js';
import { HOMETRONICS_MODE_SIZE } from '../codec/messages/heating.js';
import type { Message } from '../codec/payload.js';
import type { Fields, Json } from '../codec/values.js';
import { ROLE, ZONE_TYPE_BY_ROLE } from './roles.js';
import type { Facts, Topology } from './topology.js';

const MAX_UNDERFLOOR_CONTROLLERS = 8;
/** Byte 0 of the sync, which is FF from an evohome controller. */
const HOMETRONICS_SYNC = 0xdb;

function idsIn(devices: Json | undefined): string[] {
  return Array.isArray(devices) ? devices.map(String).sort() : [];
}

function learnZones(topology: Topology, controller: string, { zone_type: role, zone_mask: mask }: Fields): void {
  const zone_type = ZONE_TYPE_BY_ROLE[String(role)];
  const isZoneRole = zone_type !== undefined || role === ROLE.anyActuator || role === ROLE.zoneSensor;
  if (!Array.isArray(mask) || !isZoneRole) return;
  for (const [index, isSet] of mask.entries()) {
    const zone = `${controller}/${hexByte(index)}`;
    if (isSet) topology.learn(zone, zone_type ? { zone_type } : {});
    else if (zone_type && topology.reportedFacts(zone)?.zone_type === zone_type) topology.forget(zone);
  }
}

function learnMembers(topology: Topology, controller: string, fields: Fields): void {
  const ids = idsIn(fields.devices);
  const firstId = ids[0] ?? null;
  const role = String(fields.zone_type);
  const learn = (address: string, facts: Facts): void => {
    // A controller also sends an empty list for a zone that does not exist, so an empty list adds no address.
    if (firstId || topology.reportedFacts(address)) topology.learn(address, facts);
  };
  const zone = `${controller}/${fields.zone_idx}`;
  const zone_type = ZONE_TYPE_BY_ROLE[role];
  const hotWater = `${controller}/${HOT_WATER}`;
  if (role === ROLE.applianceControl) learn(controller, { appliance_control: firstId });
  else if (role === ROLE.hotWaterSensor && fields.domain_id === 'FA') learn(hotWater, { sensor: firstId });
  else if (role === ROLE.systemValve) learn(hotWater, { [String(fields.device_role)]: firstId });
  else if (!isZone(zone)) return;
  else if (role === ROLE.zoneSensor) learn(zone, { sensor: firstId });
  else if (role === ROLE.anyActuator) learn(zone, { any_actuators: ids });
  else if (zone_type && firstId) learn(zone, { zone_type, actuators: ids, any_actuators: [] });
  else if (zone_type && topology.reportedFacts(zone)?.zone_type === zone_type) learn(zone, { actuators: null });
}

/** The sync counts only until the mode has been heard, because the length of a frame is harder to corrupt than a byte. */
function learnSystem(topology: Topology, { src, code, payload }: Message): void {
  if (code === '2E04')
    topology.learn(src, { system: payload.length === HOMETRONICS_MODE_SIZE ? 'hometronics' : 'evohome' });
  else if (code === '1F09' && payload[0] === HOMETRONICS_SYNC && !topology.reportedFacts(src)?.system)
    topology.learn(src, { system: 'hometronics' });
}

/** The message must be a reply or an announcement from one of the port's controllers. */
export function learnFromController(topology: Topology, message: Message): void {
  const { src, code, verb, elements } = message;
  learnSystem(topology, message);
  for (const fields of elements) {
    const zone = `${src}/${fields.zone_idx}`;
    if (code === '0005') learnZones(topology, src, fields);
    else if (code === '000C') learnMembers(topology, src, fields);
    else if (!isZone(zone)) continue;
    else if (code === '0004' && fields.name) topology.learn(zone, { name: String(fields.name) });
    else if (verb === 'I' && typeof (fields.setpoint ?? fields.temperature) === 'number') topology.learn(zone);
  }
}

/** An underfloor controller names the controller and the zone that each of its circuits serves. */
export function learnCircuit(
  topology: Topology,
  { src, code, elements }: Message,
  ownControllers: readonly string[],
): void {
  if (code !== '000C') return;
  const { ufh_idx, zone_idx, devices } = elements[0] ?? {};
  const circuit = `${src}/${ufh_idx}`;
  const [controller = ''] = idsIn(devices);
  const zone = `${controller}/${zone_idx}`;
  const otherCircuitsOf = (owner: string): string[] =>
    [topology.reportedFacts(owner)?.circuits ?? []].flat().filter((each) => each !== circuit);
  const previousZone = topology.membershipOf(circuit)?.owner;
  if (previousZone && previousZone !== zone) {
    const remaining = otherCircuitsOf(previousZone);
    topology.learn(previousZone, { circuits: remaining.length > 0 ? remaining : null });
  }
  if (ownControllers.includes(idOf(zone)) && isZone(zone) && isZone(circuit))
    topology.learn(zone, { circuits: [...otherCircuitsOf(zone), circuit].sort() });
}

/**
 * A controller does not list its underfloor controllers. This records each underfloor controller that sends its heat
 * demand to the controller, so that it can be asked for its circuits.
 */
export function learnUnderfloorController(topology: Topology, { src, dst, code }: Message): void {
  const known = topology.underfloorOf(dst);
  if (code !== '3150' || known.includes(src)) return;
  topology.learn(dst, { underfloor: [...known, src].slice(-MAX_UNDERFLOOR_CONTROLLERS) });
}
