import type { Description } from './devices/description.js';
import type { Channel } from './devices/feature.js';
import type { Describe, Driver } from './ports/driver.js';
import { deviceKey, type Schema } from './schema/schema.js';
import type { StateCache } from './state-cache.js';

/** By id, the descriptions that a schema's devices would have. `drivers` is by port. It does not touch a running port. */
export function previewDescriptions(
  drivers: ReadonlyMap<string, Driver>,
  cache: StateCache,
  schema: Schema,
): (id: string) => Description | undefined {
  const describers = new Map<string, Describe>();
  for (const [port, driver] of drivers) {
    const describe = driver.describe({
      entries: schema.devices.filter((entry) => entry.port === port),
      cachedState: cache.ports[port],
      stateOf: (address) => cache.devices[deviceKey(port, address)]?.values ?? {},
    });
    describers.set(port, describe);
  }
  const entriesById = new Map(schema.devices.map((entry) => [entry.id, entry]));
  return (id) => {
    const entry = entriesById.get(id);
    return entry && describers.get(entry.port)?.(entry.address);
  };
}

export function previewChannels(...args: Parameters<typeof previewDescriptions>): (id: string) => readonly Channel[] {
  const describe = previewDescriptions(...args);
  return (id) => describe(id)?.features.flatMap(({ channels }) => channels) ?? [];
}
