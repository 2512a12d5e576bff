/** The layout of `fixtures/<version>/`. */
import fs from 'node:fs';
import { join } from 'node:path';
import { makeFolder } from '../support/basics.js';
import { Installation } from './installation.js';

/** The recording starts at the manual clock's start, and ends before this much has passed. */
export const REOPENED_AFTER_MS = 10 * 60_000;

export class Fixture {
  /** The data folder, as the release left it. */
  readonly data: string;
  /** `schema.yaml` as the user wrote it, before the release added to it. */
  readonly userSchema: string;
  readonly pairings: string;
  /** The retained messages that the release left on the broker, as gzipped JSON pairs of topic and payload. */
  readonly retained: string;
  readonly #folder: string;

  constructor(folder: string) {
    this.#folder = folder;
    this.data = join(folder, 'data');
    this.userSchema = join(folder, 'user-schema.yaml');
    this.pairings = join(folder, 'pairings.json');
    this.retained = join(folder, 'retained.json.gz');
  }

  listing(name: string) {
    return join(this.#folder, `${name}.txt`);
  }

  /** Returns a temporary folder. */
  copyData() {
    const folder = makeFolder();
    fs.cpSync(this.data, folder, { recursive: true });
    return folder;
  }

  /** With the hardware paired as the release left it. */
  createInstallation() {
    return new Installation(JSON.parse(fs.readFileSync(this.pairings, 'utf8')), REOPENED_AFTER_MS);
  }
}
