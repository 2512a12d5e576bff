import type { Description } from '../../core/devices/description.js';
import { diagnostic } from '../../core/devices/feature.js';
import { amount } from '../../core/devices/vocabulary.js';
import type { Describe, DescribeContext } from '../../core/ports/driver.js';
import { cachedMax } from './devices/max-devices.js';
import { describeMax, kindOfMax } from './devices/max-kinds.js';
import { describeOutlet } from './devices/outlets.js';
import { entryOptions, STICK } from './options.js';

const THE_STICK: Description = {
  model: 'CUL',
  name: 'CUL stick',
  features: [
    diagnostic(amount('credit', 'Radio credit')),
    diagnostic({ name: 'firmware', label: 'Firmware', type: 'text' }),
  ],
};

export function describe({ entries, stateOf, cachedState }: DescribeContext): Describe {
  const entriesByAddress = new Map(entries.map((entry) => [entry.address, entry]));
  const own = cachedMax.safeParse(cachedState).data?.own;
  return (address) => {
    const entry = entriesByAddress.get(address);
    if (address === STICK) return THE_STICK;
    if (address.startsWith('it/')) return describeOutlet(address, entryOptions.parse(entry ?? {}));
    const description = describeMax(address.slice('max/'.length), kindOfMax(stateOf(address), entry?.model));
    return { ...description, learned: own === undefined ? undefined : { paired_to: own } };
  };
}
