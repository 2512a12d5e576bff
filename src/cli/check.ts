import { join } from 'node:path';
import { readCertificates } from '../config/certificates.js';
import { type Fault, InvalidFile } from '../config/fault.js';
import { parseSchema, SCHEMA_FILE, SCHEMA_VERSION } from '../config/schema-format.js';
import { readSettings } from '../config/settings.js';
import { masked, SETTINGS_FILE } from '../config/settings-format.js';
import { decodeText, readBytes } from '../config/text-file.js';
import { Failure } from '../core/errors.js';
import type { Schema } from '../core/schema.js';
import { LOADERS } from './drivers.js';
import { DATA_OPTION, dataFolder, readArguments } from './usage.js';

const NO_SCHEMA: Schema = { devices: [], ignored: {} };

/** In the shape of the file. */
function asUnderstood({ devices, ignored }: Schema): object {
  return {
    version: SCHEMA_VERSION,
    devices: Object.fromEntries(devices.map(({ id, ...entry }) => [id, entry])),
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
      ? parseSchema(decodeText(content, SCHEMA_FILE), drivers, settings !== undefined || drivers.size > 0)
      : NO_SCHEMA;
  });
  if (!settings || !schema || faults.length > 0) throw new InvalidFile(faults);

  const summary = `Both files are fine. Ports: ${settings.ports.length}. Devices: ${schema.devices.length}.`;
  console.log(json ? JSON.stringify({ settings: masked(settings), schema: asUnderstood(schema) }, null, 2) : summary);
  return 0;
}
