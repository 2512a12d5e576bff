import type { Describe, DescribeContext } from '../../core/ports/driver.js';
import { readCachedState } from './cached-state.js';
import { kindOf } from './devices/index.js';
import { Topology } from './topology/topology.js';

export function describe({ entries, cachedState, stateOf }: DescribeContext): Describe {
  const cached = readCachedState(cachedState);
  const topology = new Topology(cached.topology, cached.guesses, () => {});
  topology.setEntries(entries);
  return (address) => {
    const device = { address, topology, state: stateOf(address), now: 0 };
    return kindOf(device).describe(device);
  };
}
