/** The user's images and indexes, in the data folder. */
import fs from 'node:fs';
import { join } from 'node:path';
import { getOtaFirmware, parseOtaImage } from 'zigbee-herdsman';
import { Rejection } from '../../../core/errors.js';

const FOLDER = 'firmware';
/** If this file exists, it replaces the public index. */
const DEFAULT_INDEX = 'default-index.json';

export function isImage(file: string | undefined): file is string {
  return file !== undefined && !file.endsWith('.json');
}

/** Returns nothing for the public index. */
export function pathOf(dataFolder: string, file: string | undefined): string | undefined {
  const path = join(dataFolder, FOLDER, file ?? DEFAULT_INDEX);
  if (fs.existsSync(path)) return path;
  if (file) throw new Rejection(`the data folder has no ${FOLDER}/${file}.`);
  return undefined;
}

/** zigbee-herdsman would only log that it cannot read the file. */
export async function assertImage(path: string, file: string | undefined): Promise<void> {
  await getOtaFirmware(path, undefined)
    .then(parseOtaImage)
    .catch(() => Promise.reject(new Rejection(`${file} is no Zigbee firmware image.`)));
}
