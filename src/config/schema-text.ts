import { createHmac, randomBytes } from 'node:crypto';
import { join } from 'node:path';
import type { LineFault, SchemaText } from '../core/schema/schema.js';
import { writeAtomically } from './atomic-write.js';
import type { SchemaFile } from './schema-file.js';
import { SCHEMA_FILE } from './schema-format.js';
import { hideSecrets, restoreSecrets } from './secret-placeholders.js';
import { decodeText, encodeLike, LARGEST_FILE, readBytes } from './text-file.js';

/** A plain hash of a file with hidden secrets would let a reader test guesses at them. */
const VERSION_KEY = randomBytes(16);
const BAD_PLACEHOLDER =
  'this placeholder for a secret has been changed or moved. Put it back, or type the whole secret.';

/** The schema for the editor on the web page. `secretKeys` returns the names of the entry options that are secret. */
export function schemaTextIn(folder: string, file: SchemaFile, secretKeys: () => Promise<string[]>): SchemaText {
  const path = join(folder, SCHEMA_FILE);
  const readFile = (keys: readonly string[]): { bytes?: Buffer; text: string; hidden: string; version: string } => {
    const bytes = readBytes(path);
    const text = bytes ? decodeText(bytes, SCHEMA_FILE) : '';
    const hidden = hideSecrets(text, keys);
    const hash = createHmac('sha256', hidden === text ? '' : VERSION_KEY).update(bytes ?? '');
    return { bytes, text, hidden, version: hash.digest('hex').slice(0, 16) };
  };
  return {
    async read() {
      const { hidden, version } = readFile(await secretKeys());
      return { text: hidden, version };
    },

    async check(edited): Promise<readonly LineFault[]> {
      if (Buffer.byteLength(edited) > LARGEST_FILE) {
        return [{ line: 1, message: 'the file would pass its limit of 4 MiB.' }];
      }
      const keys = await secretKeys();
      const { text, badLines } = restoreSecrets(edited, readFile(keys).text, keys);
      if (badLines.length > 0) return badLines.map((line) => ({ line, message: BAD_PLACEHOLDER }));
      return file.check(text).map(({ line = 1, message }) => ({ line, message }));
    },

    async write(edited, version) {
      const keys = await secretKeys();
      const old = readFile(keys);
      if (old.version !== version) return false;
      if (!old.bytes) return writeAtomically(path, edited);
      // A browser sends every line end as LF.
      const lineEnd = /\r\n?/.exec(old.text)?.[0] ?? '\n';
      const text = restoreSecrets(edited, old.text, keys).text.replace(/\r\n?|\n/g, lineEnd);
      return file.save(old.bytes, encodeLike(old.bytes, text));
    },
  };
}
