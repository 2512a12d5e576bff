import type { Description } from '../../core/devices/description.js';
import { diagnostic } from '../../core/devices/feature.js';
import { amount } from '../../core/devices/vocabulary.js';
import type { Describe, DescribeContext } from '../../core/ports/driver.js';
import { MAX_PREFIX, OUTLET_PREFIX, STICK } from './address.js';
import { parseCachedState } from './cached-state.js';
import { describeMax, kindOfMax } from './devices/max-kinds.js';
import { describeOutlet } from './devices/outlets.js';
import { entryOptions } from './options.js';

const STICK_DESCRIPTION: Description = {
  model: 'CUL',
  name: 'CUL stick',
  features: [
    diagnostic(amount('credit', 'Radio credit')),
    diagnostic({ name: 'firmware', label: 'Firmware', type: 'text' }),
  ],
};

/**
 * The core caches the result. Two inputs change while the port runs: the gateway's MAX! address, which changes only
 * in `setEntries`, and the kind of a MAX! device, for which `MaxDevices` calls `redescribe`.
 */
export function describe({ entries, stateOf, cachedState }: DescribeContext): Describe {
  const entriesByAddress = new Map(entries.map((entry) => [entry.address, entry]));
  const ownAddress = parseCachedState(cachedState)?.own;
  return (address) => {
    const entry = entriesByAddress.get(address);
    if (address === STICK) return STICK_DESCRIPTION;
    if (address.startsWith(OUTLET_PREFIX)) return describeOutlet(address, entryOptions.parse(entry ?? {}));
    const description = describeMax(address.slice(MAX_PREFIX.length), kindOfMax(stateOf(address), entry?.model));
    return { ...description, learned: ownAddress === undefined ? undefined : { paired_to: ownAddress } };
  };
}
