import fs from 'node:fs';
import { basename } from 'node:path';
import { decodeText } from '../../config/text-file.js';
import { Rejection } from '../../core/errors.js';
import { planAdditions } from '../additions.js';
import type { ImportContext } from '../importer.js';
import { readProject } from './project.js';

const LARGEST_PROJECT = 64 * 1024 * 1024;
const USB_INTERFACE = { path: '/dev/ttyACM0' };

export async function runImport(path: string, context: ImportContext): Promise<readonly string[]> {
  const stats = fs.statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile() || stats.size > LARGEST_PROJECT)
    throw new Rejection(`${path} is not a file, or is larger than 64 MiB.`);
  const { connection, entries, notes } = readProject(decodeText(fs.readFileSync(path), basename(path)));
  const { write } = await planAdditions(context, { driver: 'velbus', port: connection ?? USB_INTERFACE, entries });
  write();
  return notes;
}
