import fs from 'node:fs';
import { join } from 'node:path';
import type { Preview } from '../automation/formats/rule-faults.js';
import { Failure, messageOf } from '../core/errors.js';
import type { Log } from '../core/log.js';
import type { Schema, SchemaEdit, SchemaStore } from '../core/schema/schema.js';
import { type Cancel, type Clock, every } from '../core/time/clock.js';
import { backUp, writeAtomically } from './atomic-write.js';
import { InvalidFile } from './fault.js';
import { editSchemaText } from './schema-edit.js';
import { type PortDrivers, parseSchema, SCHEMA_FILE } from './schema-format.js';
import { decodeText, encodeLike, LARGEST_FILE, readBytes } from './text-file.js';

/** Polling works on every file system and for every way of saving, which change notifications do not. */
const LOOK_EVERY = 400;
const EDIT_ATTEMPTS = 10;

function hasKeys(patch: unknown): boolean {
  return typeof patch !== 'object' || patch === null || Array.isArray(patch) || Object.values(patch).some(hasKeys);
}

/** `schema.yaml` on disk: followed as a person edits it, and edited without getting in their way. */
export class SchemaFile implements SchemaStore {
  readonly #path: string;
  readonly #lastGoodPath: string;
  readonly #drivers: PortDrivers;
  readonly #preview: Preview | undefined;
  readonly #clock: Clock;
  readonly #log: Log;
  readonly #listeners: (() => void)[] = [];
  readonly #stopLooking: Cancel;
  #good: { readonly bytes: Buffer; readonly schema: Schema } | undefined;
  #error: string | undefined;
  #loadedStamp = '';
  #lastStamp = '';

  constructor(folder: string, drivers: PortDrivers, clock: Clock, log: Log, preview?: Preview) {
    this.#preview = preview;
    this.#path = join(folder, SCHEMA_FILE);
    this.#lastGoodPath = join(folder, 'state', 'last-good-schema.yaml');
    this.#drivers = drivers;
    this.#clock = clock;
    this.#log = log;
    this.#load();
    if (!this.#good) this.#fallBack();
    this.#stopLooking = every(clock, LOOK_EVERY, () => this.#look());
  }

  get current(): Schema | undefined {
    return this.#good?.schema;
  }

  get error(): string | undefined {
    return this.#error;
  }

  onChange(listener: () => void): void {
    this.#listeners.push(listener);
  }

  close(): void {
    this.#stopLooking();
  }

  async edit(plan: (schema: Schema) => SchemaEdit): Promise<void> {
    for (let attempt = 0; attempt < EDIT_ATTEMPTS; attempt++) {
      if (this.#stamp() === this.#loadedStamp && this.#tryEdit(plan)) return;
      await new Promise<void>((resolve) => this.#clock.after(LOOK_EVERY, resolve));
    }
    throw new Failure(`${SCHEMA_FILE} was left alone, because something else keeps writing to it.`);
  }

  #tryEdit(plan: (schema: Schema) => SchemaEdit): boolean {
    if (this.#error || !this.#good) throw new Failure(`the schema has to be mended first. ${this.#error}`);
    const { bytes, schema } = this.#good;
    const edit = plan(schema);
    if (!edit.rename && !hasKeys(edit.patch)) return true;
    const text = editSchemaText(decodeText(bytes, SCHEMA_FILE), edit);
    const edited = { bytes: encodeLike(bytes, text), schema: parseSchema(text, this.#drivers) };
    if (edited.bytes.equals(bytes)) return true;
    if (edited.bytes.length > LARGEST_FILE) throw new Failure(`${SCHEMA_FILE} would pass its limit of 4 MiB.`);
    if (!this.#replace(bytes, edited.bytes)) {
      this.#loadedStamp = '';
      return false;
    }
    // If a person's save came straight after ours, the next look must read it.
    this.#loadedStamp = this.#stamp();
    if (!readBytes(this.#path)?.equals(edited.bytes)) this.#loadedStamp = '';
    this.#accept(edited);
    return true;
  }

  #replace(old: Buffer, bytes: Buffer): boolean {
    const beforeReplacing = (): boolean => {
      backUp(this.#path, old);
      return readBytes(this.#path)?.equals(old) ?? false;
    };
    try {
      return writeAtomically(this.#path, bytes, { beforeReplacing });
    } catch (error) {
      throw new Failure(`${SCHEMA_FILE} could not be saved, and is unchanged: ${messageOf(error)}`);
    }
  }

  #stamp(): string {
    try {
      const { ino, size, mtimeMs, ctimeMs } = fs.statSync(this.#path);
      return `${ino} ${size} ${mtimeMs} ${ctimeMs}`;
    } catch (error) {
      return messageOf(error);
    }
  }

  /** Half a file is often valid YAML with devices missing, so a change must hold still before it is read. */
  #look(): void {
    const stamp = this.#stamp();
    if (stamp !== this.#loadedStamp && stamp === this.#lastStamp) this.#load();
    this.#lastStamp = stamp;
  }

  #load(): void {
    this.#loadedStamp = this.#stamp();
    try {
      const bytes = readBytes(this.#path);
      if (!bytes)
        throw new InvalidFile([
          { source: SCHEMA_FILE, line: 1, message: 'the file is missing. Put it back, or take one from backups/.' },
        ]);
      const unchanged = this.#good?.bytes.equals(bytes) ? this.#good : undefined;
      if (unchanged && !this.#error) return;
      const good = unchanged ?? {
        bytes,
        schema: parseSchema(decodeText(bytes, SCHEMA_FILE), this.#drivers, { preview: this.#preview }),
      };
      this.#log.info(`${SCHEMA_FILE} has ${good.schema.devices.length} devices`);
      this.#accept(good);
    } catch (error) {
      if (!(error instanceof InvalidFile)) throw error;
      if (error.message === this.#error) return;
      this.#error = error.message;
      for (const line of error.message.split('\n')) this.#log.error(line);
      for (const listener of this.#listeners) listener();
    }
  }

  #accept(good: { readonly bytes: Buffer; readonly schema: Schema }): void {
    this.#good = good;
    this.#error = undefined;
    try {
      if (!readBytes(this.#lastGoodPath)?.equals(good.bytes)) writeAtomically(this.#lastGoodPath, good.bytes);
    } catch (error) {
      this.#log.warn(`no copy of the schema could be kept for the next start: ${messageOf(error)}`);
    }
    for (const listener of this.#listeners) listener();
  }

  /** A typing error followed by a power cut must not stop the heating. */
  #fallBack(): void {
    try {
      const bytes = readBytes(this.#lastGoodPath);
      this.#good = bytes && { bytes, schema: parseSchema(decodeText(bytes, SCHEMA_FILE), this.#drivers) };
    } catch (error) {
      this.#log.warn(`the last good schema cannot be used either: ${messageOf(error)}`);
    }
    this.#log.warn(
      `running ${this.#good ? 'on the last good schema' : 'with no devices'} until ${SCHEMA_FILE} is mended`,
    );
  }
}
