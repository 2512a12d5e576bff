/** Finds the drivers of ports that the settings no longer name, so that their devices keep their entities. */
import { type DriverLoaders, loadDriver } from '../config/port-settings.js';
import type { NamedDriver, PortConfig, PortDrivers, PortSchemaStore } from '../core/ports/port-config.js';
import type { StateCache } from '../core/state-cache.js';

/** The drivers that the configured ports had in the last run. */
export async function previousDriversOf(
  ports: readonly PortConfig[],
  cache: StateCache,
  loaders: DriverLoaders,
): Promise<PortDrivers> {
  const drivers = new Map<string, NamedDriver>();
  for (const [port, name] of Object.entries(cache.drivers)) {
    const driver = ports.some(({ id }) => id === port) ? await loadDriver(loaders, name) : undefined;
    if (driver) drivers.set(port, driver);
  }
  return drivers;
}

/** The only one of the named drivers that accepts all of the addresses. */
async function driverAccepting(
  addresses: readonly string[],
  names: readonly string[],
  loaders: DriverLoaders,
): Promise<NamedDriver | undefined> {
  const drivers = await Promise.all(names.map((name) => loadDriver(loaders, name)));
  const accepting = drivers.filter((driver) =>
    addresses.every((address) => driver?.address.safeParse(address).success),
  );
  return accepting.length === 1 ? accepting[0] : undefined;
}

/** For each port that has entries and no driver: the driver that it had last, or else the driver for its addresses. */
export async function findMissingDrivers(
  schema: PortSchemaStore,
  cache: StateCache,
  loaders: DriverLoaders,
): Promise<PortDrivers> {
  const entries = schema.current?.devices.filter(({ port }) => !schema.drivers.has(port)) ?? [];
  const lastNames = new Map(Object.entries(cache.drivers));
  const drivers = new Map<string, NamedDriver>();
  for (const port of new Set(entries.map((entry) => entry.port))) {
    const addresses = entries.filter((entry) => entry.port === port).map(({ address }) => address);
    const lastName = lastNames.get(port);
    const driver = await driverAccepting(addresses, lastName ? [lastName] : [...loaders.keys()], loaders);
    if (driver) drivers.set(port, driver);
  }
  return drivers;
}
