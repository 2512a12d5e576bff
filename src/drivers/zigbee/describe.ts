import type { Describe, DescribeContext } from '../../core/ports/driver.js';
import { DeviceCache } from './device-cache.js';

/** Describes devices from their cached profiles, without loading the Zigbee libraries. */
export function describe({ entries, cachedState }: DescribeContext): Describe {
  const cache = new DeviceCache(cachedState, () => {});
  cache.setEntries(entries);
  return (address) => cache.describe(address);
}
