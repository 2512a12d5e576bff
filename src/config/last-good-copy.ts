import fs from 'node:fs';
import { basename, join } from 'node:path';
import { z } from 'zod';
import { jsonOf } from '../core/scalars.js';
import { writeAtomically } from './atomic-write.js';
import { readBytes } from './text-file.js';

const secretsFormat = z.object({ version: z.literal(1), secrets: z.array(z.tuple([z.string(), z.string()])) });

/** A file's content, with the values of the `!secret` names that it uses. */
export interface Snapshot {
  readonly bytes: Buffer;
  readonly secrets: ReadonlyMap<string, string>;
}

function writeIfDifferent(path: string, bytes: Buffer): void {
  if (!readBytes(path)?.equals(bytes)) writeAtomically(path, bytes, { mode: 0o600 });
}

/** The copy of a user's file in `state/`. With it, a typing error followed by a power cut does not stop the heating. */
export class LastGoodCopy {
  readonly #path: string;
  readonly #secretsPath: string;

  constructor(folder: string, name: string) {
    this.#path = join(folder, 'state', `last-good-${name}`);
    this.#secretsPath = join(folder, 'state', `last-good-${basename(name, '.yaml')}-secrets.json`);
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
