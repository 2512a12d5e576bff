import { join } from 'node:path';
import { LOADERS } from '../app/drivers.js';
import { readCertificates } from '../config/certificates.js';
import { type Fault, InvalidFile } from '../config/fault.js';
import { parseSchema, SCHEMA_FILE, SCHEMA_VERSION } from '../config/schema-format.js';
import { readSettings } from '../config/settings.js';
import { masked, SETTINGS_FILE } from '../config/settings-format.js';
import { StateCacheFile } from '../config/state-cache-file.js';
import { decodeText, readBytes } from '../config/text-file.js';
import { Failure } from '../core/errors.js';
import { previewChannels } from '../core/preview.js';
import { EMPTY_SCHEMA, type Schema } from '../core/schema/schema.js';
import { DATA_OPTION, dataFolder, readArguments } from './usage.js';

/** In the shape of the file. */
function asUnderstood({ devices, rules, ignored }: Schema): object {
  const sections: Record<string, object> = {};
  for (const { section, key, port: _port, address: _address, ...rule } of rules)
    sections[section] = { ...sections[section], [key]: rule };
  return {
    version: SCHEMA_VERSION,
    devices: Object.fromEntries(devices.map(({ id, ...entry }) => [id, entry])),
    ...sections,
    ignored,
  };
}

export async function main(args: string[]): Promise<number> {
  const { data, json } = readArguments(args, { ...DATA_OPTION, json: { type: 'boolean' } }).values;
  const folder = dataFolder(data);
  const bytes = readBytes(join(folder, SETTINGS_FILE));
  if (!bytes)
    throw new Failure(`${SETTINGS_FILE}: there is none in ${folder}. "hearthgate run" writes one to start from.`);
  const {
    settings,
    drivers,
    faults: settingsFaults,
  } = await readSettings(decodeText(bytes, SETTINGS_FILE), process.env, LOADERS);

  const faults: Fault[] = [...settingsFaults];
  const noting = <Result>(read: () => Result): Result | undefined => {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof InvalidFile)) throw error;
      faults.push(...error.faults);
      return undefined;
    }
  };
  if (settings) noting(() => readCertificates(settings.mqtt, folder));
  const schema = noting(() => {
    const content = readBytes(join(folder, SCHEMA_FILE));
    return content
      ? parseSchema(decodeText(content, SCHEMA_FILE), drivers, {
          knowsPorts: settings !== undefined || drivers.size > 0,
          preview: settings && ((next) => previewChannels(drivers, StateCacheFile.peek(folder), next)),
        })
      : EMPTY_SCHEMA;
  });
  if (!settings || !schema || faults.length > 0) throw new InvalidFile(faults);

  const summary = `Both files are fine. Ports: ${settings.ports.length}. Devices: ${schema.devices.length}.`;
  console.log(json ? JSON.stringify({ settings: masked(settings), schema: asUnderstood(schema) }, null, 2) : summary);
  return 0;
}
