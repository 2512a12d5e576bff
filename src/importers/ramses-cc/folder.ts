/** Home Assistant's configuration folder. A file that cannot be read costs only what it holds. */
import fs from 'node:fs';
import { join, resolve } from 'node:path';
import { InvalidFile } from '../../config/fault.js';
import { decodeText, readBytes } from '../../config/text-file.js';
import { messageOf, Rejection } from '../../core/errors.js';
import { isRecord } from '../../core/scalars.js';
import { parseJsonObject } from '../json-file.js';
import type { Json } from '../ramses-rf/values.js';

/** The entity registry of a large house has tens of megabytes. */
const LARGEST_FILE = 128 * 2 ** 20;
const DEEPEST_FOLDER = 8;

export interface Folder {
  /** Returns `undefined` if there is no such file. */
  text(path: string): string | undefined;
  /** The paths of the YAML files in a folder and below it, in order. */
  yamlFiles(path: string): string[];
}

export function openFolder(root: string): Folder {
  const yamlFiles = (path: string, depth = 0): string[] => {
    const isFolder = fs.statSync(resolve(root, path), { throwIfNoEntry: false })?.isDirectory();
    if (!isFolder) return path.endsWith('.yaml') ? [path] : [];
    const names = depth < DEEPEST_FOLDER ? fs.readdirSync(resolve(root, path)).sort() : [];
    return names.filter((name) => !name.startsWith('.')).flatMap((name) => yamlFiles(join(path, name), depth + 1));
  };
  return {
    text(path) {
      const bytes = readBytes(resolve(root, path), LARGEST_FILE);
      return bytes && decodeText(bytes, path);
    },
    yamlFiles(path) {
      try {
        return yamlFiles(path);
      } catch (error) {
        throw new Rejection(`${path} cannot be read: ${messageOf(error)}.`);
      }
    },
  };
}

/** If `read` refuses its input, this adds a note that starts with `loss`, and returns nothing. */
export function orNote<Value>(loss: string, notes: string[], read: () => Value): Value | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof Rejection || error instanceof InvalidFile)) throw error;
    notes.push(`${loss}: ${error.message}`);
    return undefined;
  }
}

/** The `data` of a file in `.storage`. `loss` says what the file is needed for. */
export function readStorage(folder: Folder, name: string, loss: string, notes: string[]): Json | undefined {
  const path = `.storage/${name}`;
  return orNote(loss, notes, () => {
    const text = folder.text(path);
    if (text === undefined) return undefined;
    const { data } = parseJsonObject(text, path, 'Home Assistant');
    if (isRecord(data)) return data;
    throw new Rejection(`${path} has no "data". Restore it from a backup.`);
  });
}
