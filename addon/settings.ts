/** The add-on's settings: the Supervisor's options, plus the ports in a `gateway.yaml` in the add-on's folder. */
import fs from 'node:fs';
import { z } from 'zod';
import { LOADERS } from '#dist/app/drivers';
import { type Fault, InvalidFile } from '#dist/config/fault';
import { checkSettings, readSettingsWith, type SettingsReading, type SettingsSource } from '#dist/config/settings';
import { SETTINGS_FILE, settingsFormat } from '#dist/config/settings-format';
import type { Secrets, YamlDocument } from '#dist/config/yaml-document';
import { Failure } from '#dist/core/errors';
import { isRecord, mapping, type Problem, problemsOf } from '#dist/core/scalars';
import type { Path } from '#dist/core/schema/schema';
import { type Options, withoutIgnoredOptions } from './ignored-options.js';

/** The file may have every key of `gateway.yaml`, because an import writes them. Only `ports` is used. */
const fileFormat = mapping({
  ...Object.fromEntries(Object.keys(settingsFormat.shape).map((key) => [key, z.unknown().optional()])),
  ports: settingsFormat.shape.ports,
});

export function readOptions(path: string): Options {
  const text = fs.readFileSync(path, 'utf8');
  try {
    // A field that the user has cleared in the form arrives as empty text.
    const options: unknown = JSON.parse(text, (_key, value: unknown) =>
      value === '' || value === null ? undefined : value,
    );
    if (isRecord(options)) return options;
  } catch {
    // The parser's own message would quote the text, which may contain a password.
  }
  throw new Failure(`${path} is not JSON. Save the options again on the Configuration tab.`);
}

function locateInOptions({ path, message }: Problem): Fault {
  const steps = path.map((step) => (typeof step === 'number' ? `number ${step + 1}` : String(step)));
  return { source: ['Configuration', ...steps].join(' > '), message };
}

/** The file's ports come after the ports in the options, so the options win if both have the same id or path. */
function combine(options: Options, document: YamlDocument, filePorts: readonly unknown[]): SettingsSource {
  const optionPorts: unknown[] = Array.isArray(options.ports) ? options.ports : [];
  const isPort = ([first, index]: readonly PropertyKey[]): boolean => first === 'ports' && typeof index === 'number';
  const shift = <Step>([, index, ...rest]: readonly Step[], by: number): (Step | string | number)[] => [
    'ports',
    Number(index) + by,
    ...rest,
  ];
  const ofPorts = (problems: readonly Problem[]): Problem[] =>
    problems
      .filter(({ path }) => isPort(path))
      .map(({ path, message }) => ({ path: shift(path, optionPorts.length), message }));
  const portPaths = (paths: readonly Path[]): Path[] =>
    paths.filter(isPort).map((path) => shift(path, optionPorts.length));
  return {
    value: { ...structuredClone(options), ports: [...structuredClone(optionPorts), ...filePorts] },
    usedSecrets: document.usedSecrets,
    ignored: { problems: ofPorts(document.ignored.problems), emptyKeys: portPaths(document.ignored.emptyKeys) },
    secretPaths: portPaths(document.secretPaths),
    secretProblems: ofPorts(document.secretProblems),
    locate({ path, message }) {
      const isInFile = isPort(path) && Number(path[1]) >= optionPorts.length;
      return isInFile
        ? document.locate({ path: shift(path, -optionPorts.length), message })
        : locateInOptions({ path, message });
    },
  };
}

/** `text` is that of `gateway.yaml`, and is empty if there is no such file. */
export function readAddonSettings(options: Options, text: string, secrets: Secrets): Promise<SettingsReading> {
  return readSettingsWith(text, secrets, async (document) => {
    const { data: file, error } = fileFormat.safeParse(document.value ?? {});
    if (!file) throw new InvalidFile(problemsOf(error).map((problem) => document.locate(problem)));
    const applicable = await withoutIgnoredOptions(options);
    const reading = await checkSettings(combine(applicable.value, document, file.ports), process.env, LOADERS);
    const unused = Object.keys(file).filter((key) => key !== 'ports' && key !== 'version');
    const message = `the add-on takes only ports from this file. Set these on the Configuration tab: ${unused.join(', ')}.`;
    const warnings = unused.length > 0 ? [{ source: SETTINGS_FILE, message }] : [];
    return { ...reading, warnings: [...applicable.warnings.map(locateInOptions), ...reading.warnings, ...warnings] };
  });
}
