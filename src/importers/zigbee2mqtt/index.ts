import fs from 'node:fs';
import { join, resolve } from 'node:path';
import { writeAtomically } from '../../config/atomic-write.js';
import { decodeText, readBytes } from '../../config/text-file.js';
import { archiveNetworkFolder, NETWORK_FOLDER } from '../../drivers/zigbee/network-store.js';
import { planAdditions } from '../additions.js';
import type { ImportContext } from '../importer.js';
import { refuseOverlap } from '../overlap.js';
import type { Folder } from './folder.js';
import { readZigbee2Mqtt } from './read-folder.js';
import { parseYaml } from './yaml.js';

function openFolder(path: string): Folder {
  const text = (name: string): string | undefined => {
    const bytes = readBytes(resolve(path, name));
    return bytes && decodeText(bytes, name);
  };
  return {
    text,
    yaml: (name) => parseYaml(text(name) ?? '', name),
    list: (name) => (fs.existsSync(join(path, name)) ? fs.readdirSync(join(path, name)) : []),
  };
}

export async function runImport(path: string, context: ImportContext): Promise<readonly string[]> {
  const { dataFolder, progress } = context;
  refuseOverlap(path, dataFolder);
  const { files, notes, ...additions } = readZigbee2Mqtt(openFolder(path));
  const { write: writeAdditions } = await planAdditions(context, { driver: 'zigbee', ...additions });
  const archive = archiveNetworkFolder(dataFolder, Date.now());
  if (archive) progress(`Kept the old network as ${join(dataFolder, archive)}`);
  fs.mkdirSync(join(dataFolder, NETWORK_FOLDER), { recursive: true, mode: 0o700 });
  for (const [name, text] of Object.entries(files))
    writeAtomically(join(dataFolder, NETWORK_FOLDER, name), text, { mode: 0o600 });
  writeAdditions();
  return notes;
}
