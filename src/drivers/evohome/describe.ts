import type { Description } from '../../core/devices/description.js';
import type { Describe, DescribeContext } from '../../core/ports/driver.js';
import { HOT_WATER, partOf } from './address.js';
import { readCachedState } from './cached-state.js';
import { isController } from './codec/device-id.js';
import { withDeviceInfo } from './devices/device-info.js';
import type { DeviceContext } from './devices/device-kind.js';
import { kindOf } from './devices/index.js';
import { scaledSilenceLimit } from './polling-rate.js';
import { Topology } from './topology/topology.js';

/** See `pollFactorOf` for `pollFactor`. */
export function describeDevice(device: DeviceContext, pollFactor: number): Description {
  const kind = kindOf(device);
  const description = withDeviceInfo(kind.describe(device), device.state);
  const { offlineAfterMs } = description;
  const isInEachSync = isController(device.address) && partOf(device.address) !== HOT_WATER;
  if (!kind.polls || isInEachSync || offlineAfterMs === undefined) return description;
  return { ...description, offlineAfterMs: scaledSilenceLimit(offlineAfterMs, pollFactor) };
}

export function describe({ entries, cachedState, stateOf }: DescribeContext): Describe {
  const cached = readCachedState(cachedState);
  const topology = new Topology(cached.topology, cached.guesses, () => {});
  topology.setEntries(entries);
  // The port's options are not known here. They change only the limits of silence, which need a running port.
  return (address) => describeDevice({ address, topology, state: stateOf(address), now: 0 }, 1);
}
