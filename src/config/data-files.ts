import { join } from 'node:path';
import { Failure, messageOf } from '../core/errors.js';
import type { DataFiles } from '../core/ports/port-context.js';
import { backUp, writeAtomically } from './atomic-write.js';
import { decodeText, readBytes } from './text-file.js';

export function dataFilesIn(folder: string): DataFiles {
  return {
    read(name) {
      const bytes = readBytes(join(folder, name));
      return bytes && decodeText(bytes, name);
    },
    write(name, content, isSecret) {
      const path = join(folder, name);
      try {
        const old = readBytes(path);
        if (old) backUp(path, old);
        writeAtomically(path, content, { mode: isSecret ? 0o600 : undefined });
      } catch (error) {
        throw new Failure(`${name} could not be saved, and is unchanged: ${messageOf(error)}`);
      }
    },
  };
}
