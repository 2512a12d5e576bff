import { join } from 'node:path';
import { LOADERS } from '../app/drivers.js';
import { relaysWithoutTimer } from '../automation/formats/rule-warnings.js';
import { readCertificates } from '../config/certificates.js';
import { type Fault, formatFault, InvalidFile } from '../config/fault.js';
import { maskedSchema } from '../config/masking.js';
import { SCHEMA_FILE, SCHEMA_VERSION } from '../config/schema-format.js';
import { readSchema, type SchemaReading } from '../config/schema-reader.js';
import { secretsInFolder } from '../config/secrets-file.js';
import { readSettings, type SettingsReading } from '../config/settings.js';
import { SETTINGS_FILE } from '../config/settings-format.js';
import { StateCacheFile } from '../config/state-cache-file.js';
import { decodeText, readBytes } from '../config/text-file.js';
import { Failure } from '../core/errors.js';
import { previewChannels, previewDescriptions } from '../core/preview.js';
import { DATA_OPTION, dataFolder, readArguments } from './usage.js';

function readSchemaFile(folder: string, { settings, ports, drivers }: SettingsReading): SchemaReading {
  const bytes = readBytes(join(folder, SCHEMA_FILE));
  const cache = StateCacheFile.peek(folder);
  return readSchema(bytes ? decodeText(bytes, SCHEMA_FILE) : `version: ${SCHEMA_VERSION}`, drivers, {
    portIds: settings || ports.length > 0 ? ports.map(({ id }) => id) : 'unknown',
    preview: (schema) => previewChannels(drivers, cache, schema),
    moreWarnings: (schema) => relaysWithoutTimer(schema, previewDescriptions(drivers, cache, schema)),
    secrets: secretsInFolder(folder),
  });
}

export async function main(args: string[]): Promise<number> {
  const { data, json } = readArguments(args, { ...DATA_OPTION, json: { type: 'boolean' } }).values;
  const folder = dataFolder(data);
  const bytes = readBytes(join(folder, SETTINGS_FILE));
  if (!bytes) {
    throw new Failure(`${SETTINGS_FILE}: there is none in ${folder}. "hearthgate run" writes one to start from.`);
  }
  const reading = await readSettings(decodeText(bytes, SETTINGS_FILE), process.env, LOADERS, secretsInFolder(folder));
  const { settings } = reading;

  const faults: Fault[] = [...reading.faults];
  const collectFaults = <Result>(read: () => Result): Result | undefined => {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof InvalidFile)) throw error;
      faults.push(...error.faults);
      return undefined;
    }
  };
  if (settings) collectFaults(() => readCertificates(settings.mqtt, folder));
  const schemaReading = collectFaults(() => readSchemaFile(folder, reading));
  faults.push(...(schemaReading?.missingPorts ?? []), ...(schemaReading?.ignoredText ?? []));
  if (!settings || !schemaReading || faults.length > 0) throw new InvalidFile(faults);

  for (const warning of [...reading.warnings, ...schemaReading.warnings])
    console.error(formatFault({ ...warning, message: `warning: ${warning.message}` }));
  if (json) console.log(JSON.stringify({ settings: reading.masked, schema: maskedSchema(schemaReading) }, null, 2));
  else
    console.log(
      `Both files are fine. Ports: ${settings.ports.length}. Devices: ${schemaReading.schema.devices.length}.`,
    );
  return 0;
}
