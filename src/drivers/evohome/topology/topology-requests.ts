/** The questions that make a controller list its installation, and what its answers teach. */
import { HOT_WATER, idOf, isZone, partOf } from '../address.js';
import { isController, typeOf } from '../codec/device-id.js';
import { type Frame, hexByte } from '../codec/frame.js';
import type { Message } from '../codec/payload.js';
import type { Fields, Json } from '../codec/values.js';
import { ZONE_TYPES } from '../options.js';
import { readRequest } from '../radio/read-request.js';
import type { Topology } from './topology.js';

const TYPE_OF_ROLE: Readonly<Record<string, string>> = ZONE_TYPES;
const ANY_ACTUATOR = '00';
const SENSOR = '04';
const ELECTRIC = '11';
/** Index and role of the cylinder sensor, the two valves and the boiler control. */
const SYSTEM_POSTS = ['000D', '000E', '010E', '000F'];
const CIRCUITS = Array.from({ length: 8 }, (_, n) => hexByte(n));

export function topologyRequests(address: string, topology: Topology): Frame[] {
  if (isZone(address)) {
    const [type] = topology.get(address, 'zone_type');
    const role = Object.keys(TYPE_OF_ROLE).find((key) => TYPE_OF_ROLE[key] === type) ?? ANY_ACTUATOR;
    return [
      readRequest(address, '0004'),
      ...[SENSOR, role].map((each) => readRequest(address, '000C', partOf(address) + each)),
    ];
  }
  if (typeOf(address) === '02' && topology.membershipOf(address))
    return CIRCUITS.map((circuit) => readRequest(address, '000C', `${circuit}09`));
  if (!isController(address)) return [];
  const posts = SYSTEM_POSTS.map((post) => readRequest(address, '000C', post));
  if (partOf(address) === HOT_WATER) return posts;
  return [
    ...Object.keys(TYPE_OF_ROLE)
      .sort()
      .map((role) => readRequest(address, '0005', `00${role}`)),
    ...posts,
  ];
}

/** Older controllers know no electric zones, and stay silent. An underfloor controller may be out of our range. */
export function mayGoUnanswered({ code, payload, dst }: Frame): boolean {
  return !isController(dst) || (code === '0005' && hexByte(payload.readUInt8(1)) === ELECTRIC);
}

function idsIn(devices: Json | undefined): string[] {
  return Array.isArray(devices) ? devices.map(String).sort() : [];
}

function learnZones(topology: Topology, controller: string, { zone_type: role, zone_mask: mask }: Fields): void {
  const zone_type = TYPE_OF_ROLE[String(role)];
  if (!Array.isArray(mask) || !(zone_type || role === ANY_ACTUATOR || role === SENSOR)) return;
  for (const [index, isSet] of mask.entries()) {
    const zone = `${controller}/${hexByte(index)}`;
    if (isSet) topology.learn(zone, zone_type ? { zone_type } : {});
    else if (zone_type && topology.reportedFacts(zone)?.zone_type === zone_type) topology.forget(zone);
  }
}

function learnMembers(topology: Topology, controller: string, fields: Fields): void {
  const ids = idsIn(fields.devices);
  const [first = null] = ids;
  const role = String(fields.zone_type);
  const note = (address: string, news: Parameters<Topology['learn']>[1]): void => {
    // An empty answer is also what a controller gives for a zone that it does not have.
    if (first || topology.reportedFacts(address)) topology.learn(address, news);
  };
  const zone = `${controller}/${fields.zone_idx}`;
  const zone_type = TYPE_OF_ROLE[role];
  const hotWater = `${controller}/${HOT_WATER}`;
  if (role === '0F') note(controller, { appliance_control: first });
  else if (role === '0D' && fields.domain_id === 'FA') note(hotWater, { sensor: first });
  else if (role === '0E') note(hotWater, { [String(fields.device_role)]: first });
  else if (!isZone(zone)) return;
  else if (role === SENSOR) note(zone, { sensor: first });
  else if (role === ANY_ACTUATOR) note(zone, { any_actuators: ids });
  else if (zone_type && first) note(zone, { zone_type, actuators: ids, any_actuators: [] });
  else if (zone_type && topology.reportedFacts(zone)?.zone_type === zone_type) note(zone, { actuators: null });
}

/** Takes a reply or an announcement from one of our controllers. */
export function learnFromController(topology: Topology, { src, code, verb, elements }: Message): void {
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
  isOurs: (id: string) => boolean,
): void {
  const [{ ufh_idx, zone_idx, devices } = {}] = elements;
  if (code !== '000C' || typeOf(src) !== '02') return;
  const circuit = `${src}/${ufh_idx}`;
  const [controller = ''] = idsIn(devices);
  const zone = `${controller}/${zone_idx}`;
  const others = (owner: string): string[] =>
    [topology.reportedFacts(owner)?.circuits ?? []].flat().filter((each) => each !== circuit);
  const before = topology.membershipOf(circuit)?.owner;
  if (before && before !== zone)
    topology.learn(before, { circuits: others(before).length > 0 ? others(before) : null });
  if (isOurs(idOf(zone)) && isZone(zone) && isZone(circuit))
    topology.learn(zone, { circuits: [...others(zone), circuit].sort() });
}

const MOST_UNDERFLOOR = 8;

/** A controller does not list its underfloor controllers. One that reports to it is worth asking for its circuits. */
export function learnUnderfloorController(topology: Topology, { src, dst, code }: Message): void {
  const known = topology.underfloorOf(dst);
  if (code !== '3150' || typeOf(src) !== '02' || known.includes(src)) return;
  topology.learn(dst, { underfloor: [...known, src].slice(-MOST_UNDERFLOOR) });
}
