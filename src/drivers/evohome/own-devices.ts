import { Rejection } from '../../core/errors.js';
import { BROADCAST_ADDRESS, NO_ADDRESS, OWN_STICK } from './codec/device-id.js';
import type { Frame } from './codec/frame.js';
import type { Topology } from './topology/topology.js';

/** Throws a `Rejection` if a frame from the user names a device that may be a neighbour's. */
export function refuseForeignDevices(frame: Frame, topology: Topology, controllers: readonly string[] = []): void {
  const allowed = [NO_ADDRESS, BROADCAST_ADDRESS, OWN_STICK, ...controllers];
  const foreign = frame.addresses.find(
    (id) => !allowed.includes(id) && !topology.isInSchema(id) && topology.membershipOf(id)?.role !== 'remote',
  );
  if (foreign) throw new Rejection(`${foreign} is not in the schema. If it is yours, add it first.`);
}
