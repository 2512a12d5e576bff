import { globalRegistry } from 'zod';
import type { Log } from '../log.js';
import type { EditableSchema } from '../schema/editable-schema.js';
import type { Driver } from './driver.js';
import type { PortSettings } from './port-context.js';

export interface NamedDriver extends Driver {
  readonly name: string;
}

/** By port id. */
export type PortDrivers = ReadonlyMap<string, NamedDriver>;

/** One port, as the settings have it. */
export interface PortConfig {
  readonly id: string;
  /** Absent if the settings name no driver that exists. */
  readonly driver?: NamedDriver;
  /** Absent if the port cannot run. */
  readonly settings?: PortSettings;
  /** What is wrong, with the file and the line. A port that has `settings` runs in spite of it. */
  readonly fault?: string;
  /** Text that no message about the port may contain. */
  readonly secrets?: readonly string[];
}

/** The settings for display. An option that is not set, and whose default the driver applies itself, shows that default. */
export function withShownDefaults(settings: PortSettings, { portOptions }: Driver): PortSettings {
  const defaults = Object.entries(portOptions)
    .map(([key, type]) => [key, globalRegistry.get(type)?.default])
    .filter(([, value]) => value !== undefined);
  return { ...Object.fromEntries(defaults), ...settings };
}

export function driversOf(ports: readonly PortConfig[]): PortDrivers {
  return new Map(ports.flatMap(({ id, driver }) => (driver ? [[id, driver]] : [])));
}

/** A schema whose entries are read with the drivers of the configured ports. */
export interface PortSchemaStore extends EditableSchema {
  /** The drivers that the current schema was read with. */
  readonly drivers: PortDrivers;
  /** For each port that the current schema names and the settings do not have, the fault with its line. */
  readonly missingPorts: ReadonlyMap<string, string>;
  /** The text that the current schema leaves out, each as a fault with its line. */
  readonly ignoredText: readonly string[];
  /** What is unwise in the current schema, each with its line. */
  readonly warnings: readonly string[];
  /** Reads the schema again with these ports, and then calls the `onChange` listeners. */
  setPorts(ports: readonly PortConfig[]): void;
}

/** Everything that is wrong with the schema, including what does not stop it from running. */
export function schemaFaultsOf({ error, missingPorts, ignoredText }: PortSchemaStore): string | undefined {
  return error ?? ([...missingPorts.values(), ...ignoredText].join('\n') || undefined);
}

/**
 * The configured ports, plus a port that cannot run for each other port that has entries. So every entry has a port,
 * and that port has the driver that the entry was read with.
 */
export function portsFor(configured: readonly PortConfig[], store: PortSchemaStore): PortConfig[] {
  const portsWithEntries = new Set(store.current?.devices.map(({ port }) => port));
  const ports = configured.map((port): PortConfig => {
    const driver = store.drivers.get(port.id);
    if (!portsWithEntries.has(port.id) || driver?.name === port.driver?.name) return port;
    const mismatch = `schema.yaml has entries for this port that the driver ${port.driver?.name} cannot read. Correct the driver or the entries.`;
    return { id: port.id, driver, fault: port.fault ?? mismatch };
  });
  const missing = [...portsWithEntries].filter((id) => !configured.some((port) => port.id === id));
  const placeholders = missing.map((id) => ({
    id,
    driver: store.drivers.get(id),
    fault: store.missingPorts.get(id) ?? 'gateway.yaml does not have this port.',
  }));
  return [...ports, ...placeholders];
}

/**
 * Leaves out the addresses that the schema has on a missing port with the same driver. The user has probably renamed
 * that port and has not yet edited the schema, so a scan would add every device a second time.
 */
export function withoutMissingPortAddresses(
  addresses: readonly string[],
  { driver }: PortConfig,
  store: PortSchemaStore,
  log: Log,
): string[] {
  const entries = (store.current?.devices ?? []).filter(
    ({ port, address }) =>
      store.missingPorts.has(port) && store.drivers.get(port)?.name === driver?.name && addresses.includes(address),
  );
  const [first] = entries;
  if (first) {
    log.warn(
      `${first.address} was found, and is not added, because the schema has it on the missing port ${first.port}. If you renamed that port, change its id in schema.yaml too.`,
    );
  }
  return addresses.filter((address) => !entries.some((entry) => entry.address === address));
}
