/**
 * The Supervisor's form shows the options of all drivers for every port, and cannot unset a switch or a list that the
 * user has touched. Options that cannot apply are therefore left out, where `gateway.yaml` would have a fault.
 */
import { LOADERS } from '#dist/app/drivers';
import { loadDriver } from '#dist/config/port-settings';
import { portShape } from '#dist/config/settings-format';
import { isRecord, type Problem } from '#dist/core/scalars';

export type Options = Readonly<Record<string, unknown>>;

interface Filtered<Value> {
  readonly value: Value;
  readonly warnings: readonly Problem[];
}

async function filterPort(port: unknown, index: number): Promise<Filtered<unknown>> {
  const driver = isRecord(port) ? await loadDriver(LOADERS, String(port.driver)) : undefined;
  if (!driver || !isRecord(port)) return { value: port, warnings: [] };
  const applies = (key: string): boolean => Object.hasOwn(portShape, key) || Object.hasOwn(driver.portOptions, key);
  const value = Object.fromEntries(Object.entries(port).filter(([key]) => applies(key)));
  // A switch that is off asks for nothing.
  const ignored = Object.keys(port).filter((key) => !applies(key) && port[key] !== false);
  const message = `the ${driver.name} driver ignores ${ignored.join(', ')}. To remove an option, choose "Edit in YAML" on the Configuration tab.`;
  return { value, warnings: ignored.length > 0 ? [{ path: ['ports', index], message }] : [] };
}

function filterLocation(location: unknown): Filtered<unknown> {
  const isHalf = isRecord(location) && (location.latitude === undefined) !== (location.longitude === undefined);
  if (!isHalf) return { value: location, warnings: [] };
  const message = 'the location is ignored until it has both a latitude and a longitude.';
  return { value: undefined, warnings: [{ path: ['location'], message }] };
}

export async function withoutIgnoredOptions(options: Options): Promise<Filtered<Options>> {
  const ports = await Promise.all((Array.isArray(options.ports) ? options.ports : []).map(filterPort));
  const location = filterLocation(options.location);
  return {
    value: { ...options, ports: ports.map(({ value }) => value), location: location.value },
    warnings: [...ports, location].flatMap(({ warnings }) => warnings),
  };
}
