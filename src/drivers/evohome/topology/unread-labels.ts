/** Which names and areas the controller has still to be asked for. */
import type { Label } from '../../../core/schema/schema.js';
import { isZone } from '../address.js';
import { isController } from '../codec/device-id.js';
import type { Frame } from '../codec/frame.js';
import { mayBeVentilation } from '../devices/index.js';
import { readRequest } from '../radio/read-request.js';
import type { Topology } from './topology.js';
import { mayGoUnanswered, topologyRequests } from './topology-requests.js';

function areNameAndActuatorsKnown(zone: string, topology: Topology): boolean {
  const { name, actuators, any_actuators } = topology.reportedFacts(zone) ?? {};
  return name !== undefined && (actuators ?? any_actuators) !== undefined;
}

/** The polls whose replies can change the name or the area of a device. `addresses` are those in the schema. */
function requestsFor(address: string, addresses: readonly string[], topology: Topology): Frame[] {
  if (isZone(address)) return topology.reportedFacts(address)?.name ? [] : [readRequest(address, '0004')];
  if (isController(address)) return [];
  const owner = topology.membershipOf(address)?.owner;
  if (owner === undefined)
    return mayBeVentilation(address) ? [] : addresses.flatMap((each) => topologyRequests(each, topology));
  const isPolledZone = isZone(owner) && topology.isInSchema(owner);
  return isPolledZone && !areNameAndActuatorsKnown(owner, topology) ? topologyRequests(owner, topology) : [];
}

export function unreadLabels(
  address: string,
  addresses: readonly string[],
  topology: Topology,
  isAnswered: (request: Frame) => boolean,
): Label[] {
  const requests = requestsFor(address, addresses, topology);
  return requests.every((request) => mayGoUnanswered(request, topology) || isAnswered(request)) ? [] : ['name', 'area'];
}
