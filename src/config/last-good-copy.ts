import fs from 'node:fs';
import { basename, join } from 'node:path';
import { z } from 'zod';
import { jsonOf } from '../core/scalars.js';
import { writeAtomically } from './atomic-write.js';
import { attempt } from './new-file.js';
import { readBytes } from './text-file.js';

const secretsFormat = z.object({ version: z.literal(1), secrets: z.array(z.tuple([z.string(), z.string()])) });

/** A file's content, with the values of the `!secret` names that it uses. */
export interface Snapshot {
  readonly bytes: Buffer;
  readonly secrets: ReadonlyMap<string, string>;
}

function writeIfDifferent(path: string, bytes: Buffer): void {
  // A copy of the folder may have lost the permissions.
  attempt(() => fs.statSync(path).mode & 0o077 && fs.chmodSync(path, 0o600));
  if (!readBytes(path)?.equals(bytes)) writeAtomically(path, bytes, { mode: 0o600, isState: true });
}

/** The copy of a user's file in `state/`. With it, a typing error followed by a power cut does not stop the heating. */
export class LastGoodCopy {
  readonly #path: string;
  readonly #secretsPath: string;

  constructor(folder: string, name: string) {
    this.#path = join(folder, 'state', `last-good-${name}`);
    this.#secretsPath = join(folder, 'state', `last-good-${basename(name, '.yaml')}-secrets.json`);
  }

  /** Whether the user's file has ever had content. The copy of a file that was absent is empty. */
  get hasContent(): boolean {
    return fs.existsSync(this.#path) && this.bytes?.toString().trim() !== '';
  }

  /** `undefined` if there is no copy, or it cannot be read. */
  get bytes(): Buffer | undefined {
    try {
      return readBytes(this.#path);
    } catch {
      return undefined;
    }
  }

  read(): Snapshot | undefined {
    const bytes = readBytes(this.#path);
    const stored = secretsFormat.safeParse(jsonOf(String(readBytes(this.#secretsPath)))).data;
    return bytes && { bytes, secrets: new Map(stored?.secrets) };
  }

  save({ bytes, secrets }: Snapshot): void {
    if (secrets.size === 0) fs.rmSync(this.#secretsPath, { force: true });
    else writeIfDifferent(this.#secretsPath, Buffer.from(JSON.stringify({ version: 1, secrets: [...secrets] })));
    writeIfDifferent(this.#path, bytes);
  }
}
