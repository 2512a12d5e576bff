import fs from 'node:fs';
import { join, resolve } from 'node:path';
import { writeAtomically } from '../../config/atomic-write.js';
import { decodeText, readBytes } from '../../config/text-file.js';
import { YamlDocument } from '../../config/yaml-document.js';
import { FOLDER, setAside } from '../../drivers/zigbee/network-store.js';
import { planAdditions, refuseOverlap } from '../additions.js';
import type { ImportContext } from '../importer.js';
import { type Folder, readZigbee2Mqtt } from './read-folder.js';

function folderAt(path: string): Folder {
  const text = (name: string): string | undefined => {
    const bytes = readBytes(resolve(path, name));
    return bytes && decodeText(bytes, name);
  };
  return {
    text,
    yaml: (name) => new YamlDocument(text(name) ?? '', name).value,
    list: (name) => (fs.existsSync(join(path, name)) ? fs.readdirSync(join(path, name)) : []),
  };
}

export async function runImport(path: string, context: ImportContext): Promise<readonly string[]> {
  const { dataFolder: folder, progress } = context;
  refuseOverlap(path, folder);
  const { files, notes, ...additions } = readZigbee2Mqtt(folderAt(path));
  const write = await planAdditions(context, { driver: 'zigbee', ...additions });
  const kept = setAside(folder, Date.now());
  if (kept) progress(`Kept the old network as ${join(folder, kept)}`);
  fs.mkdirSync(join(folder, FOLDER), { recursive: true, mode: 0o700 });
  for (const [name, text] of Object.entries(files)) writeAtomically(join(folder, FOLDER, name), text, { mode: 0o600 });
  write();
  return notes;
}
