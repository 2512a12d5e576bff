/** Reads the list of ports. A fault in one port does not affect the other ports. */
import { quote } from '../core/errors.js';
import type { Driver } from '../core/ports/driver.js';
import type { NamedDriver } from '../core/ports/port-config.js';
import type { PortSettings } from '../core/ports/port-context.js';
import { isRecord, mapping, type Problem, problemsOf } from '../core/scalars.js';
import { unknownWord } from '../core/spelling.js';
import { portShape } from './settings-format.js';
import { withSecretProblems } from './yaml-document.js';

/** By name, the function that loads each driver. */
export type DriverLoaders = ReadonlyMap<string, () => Promise<Driver>>;

/** One item of the list. */
export interface PortReading {
  /** Absent if the item has no valid id. */
  readonly id: string | undefined;
  readonly driver: NamedDriver | undefined;
  /** Absent if there are problems. */
  readonly settings: PortSettings | undefined;
  readonly problems: readonly Problem[];
}

export async function loadDriver(loaders: DriverLoaders, name: string): Promise<NamedDriver | undefined> {
  const driver = await loaders.get(name)?.();
  return driver && { ...driver, name };
}

function unknownDriver(name: string, loaders: DriverLoaders): string {
  const known = [...loaders.keys()];
  return `${unknownWord('driver', name, known)} This release has: ${known.join(', ')}.`;
}

function clashes(port: PortSettings, earlier: readonly PortReading[], index: number): Problem[] {
  const isTaken = {
    id: earlier.some(({ id }) => id === port.id),
    path: port.path !== undefined && earlier.some(({ settings }) => settings?.path === port.path),
  };
  return Object.entries(isTaken)
    .filter(([, taken]) => taken)
    .map(([key]) => ({
      path: ['ports', index, key],
      message: `another port has the same ${key}, and port ${quote(port.id)} needs its own.`,
    }));
}

function secondPort(driver: NamedDriver | undefined, earlier: readonly PortReading[], index: number): Problem[] {
  const first = driver?.hasOnePort && earlier.find((port) => port.settings?.driver === driver.name);
  if (!first) return [];
  const message = `there can be only one ${driver.name} port, and that is ${quote(first.id)}. Remove one of the two.`;
  return [{ path: ['ports', index, 'driver'], message }];
}

/** `secretProblems` are those of the whole file. */
export async function readPorts(
  list: readonly unknown[],
  secretProblems: readonly Problem[],
  loaders: DriverLoaders,
): Promise<PortReading[]> {
  const readings: PortReading[] = [];
  for (const [index, item] of list.entries()) {
    const path = ['ports', index];
    const { id, driver: name } = isRecord(item) ? item : {};
    const driver = typeof name === 'string' ? await loadDriver(loaders, name) : undefined;
    const type = driver ? mapping({ ...portShape, ...driver.portOptions, ...portShape }) : mapping(portShape).loose();
    const { data, error } = type.safeParse(item);
    const ownSecretProblems = secretProblems.filter((each) => each.path[0] === 'ports' && each.path[1] === index);
    const problems = withSecretProblems(ownSecretProblems, [
      ...(typeof name === 'string' && !driver
        ? [{ path: [...path, 'driver'], message: unknownDriver(name, loaders) }]
        : []),
      ...(data ? clashes(data, readings, index) : problemsOf(error, path)),
      ...secondPort(driver, readings, index),
    ]);
    const settings = problems.length === 0 ? data : undefined;
    readings.push({ id: portShape.id.safeParse(id).data, driver, settings, problems });
  }
  return readings;
}
