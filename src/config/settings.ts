/** From the content of `gateway.yaml` to settings and faults. */
import { isDeepStrictEqual } from 'node:util';
import { quote } from '../core/errors.js';
import { driversOf, type PortConfig, type PortDrivers, withShownDefaults } from '../core/ports/port-config.js';
import { isRecord, type Problem, problemsOf } from '../core/scalars.js';
import { maskSecrets, secretsIn } from '../core/secrets.js';
import { unknownWord } from '../core/spelling.js';
import { applyEnvironment, type Environment, type Override } from './environment.js';
import { type Fault, formatFault, InvalidFile } from './fault.js';
import { maskPaths } from './masking.js';
import { type DriverLoaders, type PortReading, readPorts } from './port-settings.js';
import { SETTINGS_FILE, type Settings, settingsFormat } from './settings-format.js';
import { type Secrets, withSecretProblems, YamlDocument } from './yaml-document.js';
import { emptyKeyWarning } from './yaml-ignored-text.js';

/** Settings as plain data. A `YamlDocument` is one; the add-on makes one from its options. */
export type SettingsSource = Pick<
  YamlDocument,
  'value' | 'ignored' | 'usedSecrets' | 'secretPaths' | 'secretProblems' | 'locate'
>;

export interface SettingsReading {
  /** Absent if there is a fault outside the ports. Its `ports` are those that have no fault. */
  readonly settings: Settings | undefined;
  readonly faults: readonly Fault[];
  /** Those of the faults that only leave some text out. Release 0.1.0 accepted such text, so it stops nothing. */
  readonly ignoredText: readonly Fault[];
  /** Every port that has an id, with a fault or without. */
  readonly ports: readonly PortConfig[];
  /** An item in the list of ports has no valid id. */
  readonly hasUnnamedPort: boolean;
  readonly drivers: PortDrivers;
  /** The settings with their secrets masked. */
  readonly masked: unknown;
  readonly usedSecrets: ReadonlyMap<string, string>;
  /** Things to log that are not faults. */
  readonly warnings: readonly Fault[];
}

type General = Omit<Settings, 'ports'>;

function topicClash({ evogateway, mqtt }: General): Problem[] {
  if (!evogateway.enabled || evogateway.root_topic !== mqtt.base_topic) return [];
  return [{ path: ['evogateway', 'root_topic'], message: 'root_topic must differ from mqtt.base_topic.' }];
}

function evogatewayPortProblems({ evogateway }: General, ports: readonly PortReading[]): Problem[] {
  const hasPort = ports.some(({ id, driver }) => driver?.name === 'evohome' && id === (evogateway.port ?? id));
  if (!evogateway.enabled || hasPort) return [];
  const message = `evogateway needs an evohome port${evogateway.port ? ` called ${quote(evogateway.port)}` : ''}.`;
  return [{ path: ['evogateway', 'port'], message }];
}

function timeSourceProblems({ time_source: id }: General, ports: readonly PortReading[]): Problem[] {
  const port = ports.find((each) => each.id === id);
  if (id === undefined || (port && (!port.driver || port.driver.isTimeSource))) return [];
  const portIds = ports.flatMap((each) => each.id ?? []);
  const message = port
    ? `port ${id} has no clock to tell the time by. An mk8900 has.`
    : unknownWord('port', id, portIds);
  return [{ path: ['time_source'], message }];
}

/** If two items have the same id, the first is the port, and it also gets the fault of the second. */
function configsOf(
  ports: readonly PortReading[],
  locate: (problem: Problem) => Fault,
  secretValuesOf: (index: number) => string[],
): PortConfig[] {
  return ports.flatMap(({ id, driver, settings }, index) => {
    const sameId = ports.filter((other) => other.id === id);
    if (id === undefined || sameId[0] !== ports[index]) return [];
    const faults = sameId.flatMap(({ problems }) => problems).map((problem) => formatFault(locate(problem)));
    const secrets = [...secretsIn(driver?.portOptions ?? {}, settings ?? {}), ...secretValuesOf(index)];
    return { id, driver, settings, secrets, fault: faults.join(' ') || undefined };
  });
}

function valueAt(content: unknown, path: readonly PropertyKey[]): unknown {
  return path.reduce((node, step) => (typeof node === 'object' && node ? Reflect.get(node, step) : undefined), content);
}

/** The ignored text may have been meant as the page's password, so the page must not be served without one. */
function withoutUnprotectedPage(general: General, ignoredText: readonly Problem[]): General {
  const mayBePassword = ({ path }: Problem): boolean => path[0] === 'web' && /^pass/i.test(String(path[1]));
  if (general.web.password || !ignoredText.some(mayBePassword)) return general;
  return { ...general, web: { ...general.web, enabled: false } };
}

export async function checkSettings(
  source: SettingsSource,
  environment: Environment,
  loaders: DriverLoaders,
): Promise<SettingsReading> {
  const { value: content = {}, secretPaths, usedSecrets } = source;
  const overrides = isRecord(content) ? applyEnvironment(content, environment) : [];
  const overrideOf = (problem: Problem): Override | undefined =>
    overrides.find(({ path }) => isDeepStrictEqual(path, problem.path));
  const secretProblems = source.secretProblems.filter((problem) => !overrideOf(problem));
  const ignoredText = source.ignored.problems.filter((problem) => !overrideOf(problem));
  const emptyKeys = source.ignored.emptyKeys.filter((path) => path.length > 1).map(emptyKeyWarning);
  const locate = (problem: Problem): Fault => {
    const override = overrideOf(problem);
    return override ? { source: override.variable, message: problem.message } : source.locate(problem);
  };
  const list = isRecord(content) && Array.isArray(content.ports) ? content.ports : [];
  const ports = await readPorts(list, secretProblems, loaders);
  const secretValuesOf = (index: number): string[] =>
    secretPaths
      .filter((path) => path[0] === 'ports' && path[1] === index)
      .map((path) => String(valueAt(content, path)));
  const configs = configsOf(ports, locate, secretValuesOf);

  const { data: general, error } = settingsFormat.safeParse(content);
  const generalProblems = withSecretProblems(
    secretProblems.filter(({ path }) => path[0] !== 'ports' || path.length === 1),
    general ? topicClash(general) : problemsOf(error),
  );
  const portProblems = [
    ...ports.flatMap(({ problems }) => problems),
    ...(general ? [...evogatewayPortProblems(general, ports), ...timeSourceProblems(general, ports)] : []),
  ];
  const maskedPorts = ports.map(({ id, driver, settings }) =>
    driver && settings
      ? maskSecrets(driver.portOptions, withShownDefaults(settings, driver))
      : { id, driver: driver?.name },
  );
  const isUsable = general && generalProblems.length === 0;
  const workingPorts = ports.flatMap(({ settings }) => settings ?? []);
  return {
    settings: isUsable ? { ...withoutUnprotectedPage(general, ignoredText), ports: workingPorts } : undefined,
    faults: [...ignoredText, ...generalProblems, ...portProblems].map(locate),
    ignoredText: ignoredText.map(locate),
    warnings: emptyKeys.filter((warning) => !overrideOf(warning)).map(locate),
    ports: configs,
    hasUnnamedPort: ports.some(({ id }) => id === undefined),
    drivers: driversOf(configs),
    masked: maskPaths({ ...maskSecrets(settingsFormat.shape, general ?? {}), ports: maskedPorts }, secretPaths),
    usedSecrets,
  };
}

/** Turns an `InvalidFile` that `read` throws into a reading with no settings. */
export async function catchInvalidFile(read: () => Promise<SettingsReading>): Promise<SettingsReading> {
  try {
    return await read();
  } catch (error) {
    if (!(error instanceof InvalidFile)) throw error;
    const empty = { ports: [], hasUnnamedPort: false, drivers: new Map(), masked: {}, usedSecrets: new Map() };
    return { ...empty, settings: undefined, faults: error.faults, ignoredText: [], warnings: [] };
  }
}

/** `check` reads the settings in a document. If a correction gives a fault, the text is read again without any. */
export async function readSettingsWith(
  text: string,
  secrets: Secrets | undefined,
  check: (document: YamlDocument) => Promise<SettingsReading>,
): Promise<SettingsReading> {
  const read = (corrects: boolean): Promise<SettingsReading> =>
    catchInvalidFile(() => check(new YamlDocument(text, SETTINGS_FILE, { secrets, corrects })));
  const hasOnlyIgnoredText = ({ faults, ignoredText }: SettingsReading): boolean =>
    faults.length === ignoredText.length;
  const corrected = await read(true);
  if (hasOnlyIgnoredText(corrected)) return corrected;
  const uncorrected = await read(false);
  return hasOnlyIgnoredText(uncorrected) ? uncorrected : corrected;
}

export function readSettings(
  text: string,
  environment: Environment,
  loaders: DriverLoaders,
  secrets?: Secrets,
): Promise<SettingsReading> {
  return readSettingsWith(text, secrets, (document) => checkSettings(document, environment, loaders));
}
