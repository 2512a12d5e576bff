import { join } from 'node:path';
import type { DataFiles } from '../core/ports/port-context.js';
import { saveFailure, writeAtomically } from './atomic-write.js';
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
        if (old?.equals(Buffer.from(content))) return;
        writeAtomically(path, content, { mode: isSecret ? 0o600 : undefined, backup: old });
      } catch (error) {
        throw saveFailure(name, error);
      }
    },
  };
}
