import fs from 'node:fs';
import { basename, join } from 'node:path';
import { dump } from 'js-yaml';
import { backUp, writeAtomically } from '../config/atomic-write.js';
import { InvalidFile } from '../config/fault.js';
import { editSchemaText } from '../config/schema-edit.js';
import { parseSchema, SCHEMA_FILE } from '../config/schema-format.js';
import { readSettings } from '../config/settings.js';
import { SETTINGS_FILE } from '../config/settings-format.js';
import { SETTINGS_HEADER, STARTER_SCHEMA, STARTER_SETTINGS } from '../config/starter-files.js';
import { decodeText, encodeLike, readBytes } from '../config/text-file.js';
import { Rejection } from '../core/errors.js';
import { freeId } from '../core/naming.js';
import type { Patch } from '../core/schema.js';
import { readProject } from '../drivers/velbus/project.js';
import { LOADERS } from './drivers.js';

const LARGEST_PROJECT = 64 * 1024 * 1024;
const USB_INTERFACE = '/dev/ttyACM0';

/** A project adds to the house. What the two files already hold stays as it is. */
export async function adopt(path: string, folder: string): Promise<readonly string[]> {
  const stats = fs.statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile() || stats.size > LARGEST_PROJECT)
    throw new Rejection(`${path} is not a file, or is larger than 64 MiB.`);
  const { connection, entries, notes } = readProject(decodeText(fs.readFileSync(path), basename(path)));

  const [settingsPath, schemaPath] = [join(folder, SETTINGS_FILE), join(folder, SCHEMA_FILE)];
  const [oldSettings, oldSchema] = [readBytes(settingsPath), readBytes(schemaPath)];
  const own = oldSettings && decodeText(oldSettings, SETTINGS_FILE);
  const isFresh = own === undefined || own === STARTER_SETTINGS;
  const ports = [{ id: 'velbus', driver: 'velbus', path: USB_INTERFACE, ...connection }];
  const settingsText = isFresh ? SETTINGS_HEADER + dump(JSON.parse(JSON.stringify({ version: 1, ports }))) : own;
  const { settings, drivers, faults } = await readSettings(settingsText, isFresh ? {} : process.env, LOADERS);
  if (!settings) throw new InvalidFile(faults);
  const port = settings.ports.find(({ driver }) => driver === 'velbus')?.id;
  if (!port)
    throw new Rejection(
      `Add a port to ${settingsPath}, and import again:\n  - id: velbus\n    driver: velbus\n    path: ${ports[0]?.path}`,
    );

  const before = oldSchema ? decodeText(oldSchema, SCHEMA_FILE) : STARTER_SCHEMA;
  const existing = parseSchema(before, drivers).devices;
  const taken = new Set(existing.map(({ id }) => id));
  const devices: Record<string, Patch> = {};
  for (const { name, entry } of entries.filter(
    ({ entry }) => !existing.some(({ address }) => address === entry.address),
  )) {
    const id = freeId(name, taken);
    taken.add(id);
    devices[id] = { port, ...entry };
  }
  const after = editSchemaText(before, { patch: { devices } });
  parseSchema(after, drivers);

  if (isFresh) writeAtomically(settingsPath, settingsText, { mode: 0o600 });
  if (oldSchema) backUp(schemaPath, oldSchema);
  writeAtomically(schemaPath, oldSchema ? encodeLike(oldSchema, after) : after);
  console.log(`Added ${Object.keys(devices).length} devices to ${schemaPath}`);
  return isFresh
    ? [
        ...notes,
        `the project names no broker, and may name another interface than yours. Check both in ${settingsPath}.`,
      ]
    : notes;
}
