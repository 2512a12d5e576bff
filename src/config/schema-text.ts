import { createHash } from 'node:crypto';
import { join } from 'node:path';
import type { Preview } from '../automation/formats/rule-faults.js';
import type { SchemaText } from '../core/schema/schema.js';
import { backUp, writeAtomically } from './atomic-write.js';
import { InvalidFile } from './fault.js';
import { type PortDrivers, parseSchema, SCHEMA_FILE } from './schema-format.js';
import { decodeText, encodeLike, LARGEST_FILE, readBytes } from './text-file.js';

function versionOf(bytes: Buffer | undefined): string {
  return createHash('sha256')
    .update(bytes ?? '')
    .digest('hex')
    .slice(0, 16);
}

/** The schema for an editor. A save is taken up like that of any other editor. */
export function schemaTextIn(folder: string, drivers: PortDrivers, preview: Preview): SchemaText {
  const path = join(folder, SCHEMA_FILE);
  return {
    read() {
      const bytes = readBytes(path);
      return { text: bytes ? decodeText(bytes, SCHEMA_FILE) : '', version: versionOf(bytes) };
    },
    check(text) {
      if (Buffer.byteLength(text) > LARGEST_FILE)
        return [{ line: 1, message: 'the file would pass its limit of 4 MiB.' }];
      try {
        parseSchema(text, drivers, { preview });
        return [];
      } catch (error) {
        if (!(error instanceof InvalidFile)) throw error;
        return error.faults.map(({ line = 1, message }) => ({ line, message }));
      }
    },
    write(text, version) {
      const old = readBytes(path);
      if (versionOf(old) !== version) return false;
      if (!old) return writeAtomically(path, text);
      // A browser gives every line end as LF.
      const lineEnd = /\r\n?/.exec(decodeText(old, SCHEMA_FILE))?.[0] ?? '\n';
      backUp(path, old);
      const beforeReplacing = (): boolean => versionOf(readBytes(path)) === version;
      return writeAtomically(path, encodeLike(old, text.replace(/\r\n?|\n/g, lineEnd)), { beforeReplacing });
    },
  };
}
