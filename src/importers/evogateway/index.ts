import fs from 'node:fs';
import { join, resolve } from 'node:path';
import { dump } from 'js-yaml';
import { writeAtomically } from '../../config/atomic-write.js';
import { InvalidFile } from '../../config/fault.js';
import { editSchemaText } from '../../config/schema-edit.js';
import { SCHEMA_FILE } from '../../config/schema-format.js';
import { parseSchema } from '../../config/schema-reader.js';
import { readSettings } from '../../config/settings.js';
import { SETTINGS_FILE } from '../../config/settings-format.js';
import { SETTINGS_HEADER, STARTER_SCHEMA } from '../../config/starter-files.js';
import { decodeText, readBytes } from '../../config/text-file.js';
import { Failure, messageOf } from '../../core/errors.js';
import type { ImportContext } from '../importer.js';
import { refuseOverlap } from '../overlap.js';
import { type Imported, importEvoGateway } from './folder.js';

/** Keeps a copy of the old file, under a name that the rotating backups do not use. */
function setAside(folder: string, name: string): string | undefined {
  const bytes = readBytes(join(folder, name));
  if (!bytes) return undefined;
  const copy = (number: number): string => join(folder, 'backups', `${name}.before-import-${number}`);
  let number = 1;
  while (fs.existsSync(copy(number))) number++;
  writeAtomically(copy(number), bytes, { mode: 0o600 });
  return copy(number);
}

/** The text of both files, after checking that `run` accepts them. */
async function filesOf({ settings, schema }: Imported, context: ImportContext): Promise<Record<string, string>> {
  const files = {
    [SETTINGS_FILE]: SETTINGS_HEADER + dump(JSON.parse(JSON.stringify(settings))),
    [SCHEMA_FILE]: editSchemaText(STARTER_SCHEMA, { patch: schema }),
  };
  try {
    const { faults, drivers } = await readSettings(files[SETTINGS_FILE], {}, context.drivers);
    if (faults.length > 0) throw new InvalidFile(faults);
    parseSchema(files[SCHEMA_FILE], drivers);
    return files;
  } catch (error) {
    throw new Failure(`Nothing was written, because this would have come of it:\n${messageOf(error)}`);
  }
}

export async function runImport(path: string, context: ImportContext): Promise<readonly string[]> {
  const { dataFolder: folder, progress } = context;
  refuseOverlap(path, folder);
  const imported = importEvoGateway((name) => {
    const bytes = readBytes(resolve(path, name));
    return bytes && decodeText(bytes, name);
  });
  const files = await filesOf(imported, context);
  for (const copy of Object.keys(files).map((name) => setAside(folder, name)))
    if (copy) progress(`Kept the old file as ${copy}`);
  for (const [name, text] of Object.entries(files)) {
    writeAtomically(join(folder, name), text, { mode: name === SETTINGS_FILE ? 0o600 : undefined });
    progress(`Wrote ${join(folder, name)}`);
  }
  return imported.notes;
}
