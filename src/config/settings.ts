import { isDeepStrictEqual } from 'node:util';
import { quote } from '../core/errors.js';
import type { Driver } from '../core/ports/driver.js';
import type { PortSettings } from '../core/ports/port-context.js';
import { isRecord, mapping, type Problem, problemsOf } from '../core/scalars.js';
import { unknownWord } from '../core/spelling.js';
import { applyEnvironment, type Environment } from './environment.js';
import { type Fault, InvalidFile } from './fault.js';
import type { PortDrivers } from './schema-format.js';
import { portShape, SETTINGS_FILE, type Settings, settingsFormat } from './settings-format.js';
import { YamlDocument } from './yaml-document.js';

/** Each driver by name, behind the function that loads it. */
export type DriverLoaders = ReadonlyMap<string, () => Promise<Driver>>;

export interface SettingsReading {
  /** Absent when there are faults. */
  readonly settings: Settings | undefined;
  readonly faults: readonly Fault[];
  /** Of every port that names a driver, faults or not, so that the schema can still be checked. */
  readonly drivers: PortDrivers;
}

interface PortsReading {
  readonly ports: PortSettings[];
  readonly drivers: Map<string, Driver>;
  readonly problems: Problem[];
}

function clashes(port: PortSettings, earlier: readonly PortSettings[], index: number): Problem[] {
  return ['id', 'path']
    .filter((key) => port[key] !== undefined && earlier.some((other) => other[key] === port[key]))
    .map((key) => ({
      path: ['ports', index, key],
      message: `another port has the same ${key}, and port ${quote(port.id)} needs its own.`,
    }));
}

async function readPorts(content: unknown, loaders: DriverLoaders): Promise<PortsReading> {
  const reading: PortsReading = { ports: [], drivers: new Map(), problems: [] };
  for (const [index, port] of (Array.isArray(content) ? content : []).entries()) {
    const path = ['ports', index];
    const name = isRecord(port) && typeof port.driver === 'string' ? port.driver : undefined;
    const driver = name === undefined ? undefined : await loaders.get(name)?.();
    if (name !== undefined && !driver) {
      const known = [...loaders.keys()];
      reading.problems.push({
        path: [...path, 'driver'],
        message: `${unknownWord('driver', name, known)} This release has: ${known.join(', ')}.`,
      });
    }
    if (driver && typeof port.id === 'string') reading.drivers.set(port.id, driver);
    const checked = (
      driver ? mapping({ ...portShape, ...driver.portOptions, ...portShape }) : mapping(portShape).loose()
    ).safeParse(port);
    if (checked.success) {
      reading.problems.push(...clashes(checked.data, reading.ports, index));
      reading.ports.push(checked.data);
    } else reading.problems.push(...problemsOf(checked.error, path));
  }
  return reading;
}

function mismatches({ evogateway, mqtt }: Omit<Settings, 'ports'>, ports: readonly PortSettings[]): Problem[] {
  if (!evogateway.enabled) return [];
  if (evogateway.root_topic === mqtt.base_topic)
    return [{ path: ['evogateway', 'root_topic'], message: 'root_topic must differ from mqtt.base_topic.' }];
  const hasPort = ports.some(({ id, driver }) => driver === 'evohome' && id === (evogateway.port ?? id));
  return hasPort
    ? []
    : [
        {
          path: ['evogateway', 'port'],
          message: `evogateway needs an evohome port${evogateway.port ? ` called ${quote(evogateway.port)}` : ''}.`,
        },
      ];
}

function checkTimeSource(id: string | undefined, drivers: PortDrivers): Problem[] {
  if (id === undefined || drivers.get(id)?.isTimeSource) return [];
  const message = drivers.has(id)
    ? `port ${id} has no clock to tell the time by. An mk8900 has.`
    : unknownWord('port', id, [...drivers.keys()]);
  return [{ path: ['time_source'], message }];
}

/** Checks settings that are plain data already. `locate` says where a problem stands in their source. */
export async function checkSettings(
  content: unknown,
  locate: (problem: Problem) => Fault,
  environment: Environment,
  loaders: DriverLoaders,
): Promise<SettingsReading> {
  const overrides = isRecord(content) ? applyEnvironment(content, environment) : [];
  const general = settingsFormat.safeParse(content);
  const { ports, drivers, problems } = await readPorts(isRecord(content) ? content.ports : undefined, loaders);
  const faults = [
    ...(general.error ? problemsOf(general.error) : []),
    ...problems,
    ...(general.data && problems.length === 0
      ? [...mismatches(general.data, ports), ...checkTimeSource(general.data.time_source, drivers)]
      : []),
  ].map((problem) => {
    const override = overrides.find(({ path }) => isDeepStrictEqual(path, problem.path));
    return override ? { source: override.variable, message: problem.message } : locate(problem);
  });
  return { settings: general.data && faults.length === 0 ? { ...general.data, ports } : undefined, faults, drivers };
}

export async function readSettings(
  text: string,
  environment: Environment,
  loaders: DriverLoaders,
): Promise<SettingsReading> {
  try {
    const document = new YamlDocument(text, SETTINGS_FILE);
    return await checkSettings(document.value ?? {}, (problem) => document.locate(problem), environment, loaders);
  } catch (error) {
    if (!(error instanceof InvalidFile)) throw error;
    return { settings: undefined, faults: error.faults, drivers: new Map() };
  }
}

export function portsOf(settings: Settings, drivers: PortDrivers): { settings: PortSettings; driver: Driver }[] {
  return settings.ports.flatMap((port) => {
    const driver = drivers.get(port.id);
    return driver ? [{ settings: port, driver }] : [];
  });
}
