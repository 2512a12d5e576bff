import fs from 'node:fs';
import { join } from 'node:path';
import { LOADERS } from '#dist/app/drivers';
import { YamlDocument } from '#dist/config/yaml-document';
import { IMPORTERS } from '#dist/importers/index';
import { makeFolder } from '../support/basics.js';

/** Imports in this process. Returns our two files as the gateway reads them, or `refusal`. */
export async function importFiles(kind, files, path = '', dataFolder = makeFolder()) {
  const importer = await IMPORTERS.get(kind)();
  const context = { dataFolder, drivers: LOADERS, environment: {}, progress() {} };
  const read = (name) => new YamlDocument(fs.readFileSync(join(dataFolder, name), 'utf8'), name).value;
  try {
    const notes = await importer.runImport(join(makeFolder(files), path), context);
    const settings = read('gateway.yaml');
    const { devices: entries = {}, ignored } = read('schema.yaml');
    const devices = Object.values(entries);
    const at = Object.fromEntries(devices.map((entry) => [entry.address, entry]));
    return { settings, port: settings.ports[0], devices, at, ignored, notes: notes.join('\n'), dataFolder };
  } catch (error) {
    return { refusal: error.message };
  }
}
