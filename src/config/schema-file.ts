import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { Failure, messageOf } from '../core/errors.js';
import type { Log } from '../core/log.js';
import { driversOf, type PortConfig, type PortDrivers, type PortSchemaStore } from '../core/ports/port-config.js';
import type { EditOptions } from '../core/schema/editable-schema.js';
import { deviceKey, type Schema, type SchemaEdit } from '../core/schema/schema.js';
import type { Clock } from '../core/time/clock.js';
import { sleep } from '../core/time/sleep.js';
import { type Fault, formatFault, InvalidFile } from './fault.js';
import { FileWatcher, POLL_EVERY } from './file-watcher.js';
import { LastGoodCopy } from './last-good-copy.js';
import { attempt } from './new-file.js';
import { PartialSaveGuard, refuseCutOff } from './partial-save.js';
import { editSchemaText } from './schema-edit.js';
import { SCHEMA_FILE } from './schema-format.js';
import { type Preview, readSchema } from './schema-reader.js';
import { type GoodSchema, readSnapshot, refuseMoveToMissingPort, refuseNewIgnoredText } from './schema-versions.js';
import { SchemaWriter } from './schema-writer.js';
import { SECRETS_FILE, secretsInFolder } from './secrets-file.js';
import { missingFileMessage } from './starter-files.js';
import { decodeText, encodeLike, LARGEST_FILE, readBytes } from './text-file.js';

const EDIT_ATTEMPTS = 10;
const MISSING_FILE = missingFileMessage(SCHEMA_FILE);

export interface SchemaFileParts {
  readonly folder: string;
  readonly ports: readonly PortConfig[];
  /** The drivers that the ports had in the last run. */
  readonly previousDrivers: PortDrivers;
  readonly preview: Preview;
  readonly clock: Clock;
  readonly log: Log;
}

function hasKeys(patch: unknown): boolean {
  return typeof patch !== 'object' || patch === null || Array.isArray(patch) || Object.values(patch).some(hasKeys);
}

/** `schema.yaml` on disk. It follows the user's edits, and makes the gateway's edits without losing any of those. */
export class SchemaFile implements PortSchemaStore {
  readonly #parts: SchemaFileParts;
  readonly #path: string;
  readonly #watcher: FileWatcher;
  readonly #lastGood: LastGoodCopy;
  readonly #writer: SchemaWriter;
  readonly #guard = new PartialSaveGuard(SCHEMA_FILE);
  readonly #closed = new AbortController();
  readonly #listeners: (() => void)[] = [];
  #ports: readonly PortConfig[];
  #good: GoodSchema | undefined;
  #error: string | undefined;
  #undoneEntries: readonly string[] = [];

  constructor(parts: SchemaFileParts) {
    const { folder, clock, log } = parts;
    this.#parts = parts;
    this.#path = join(folder, SCHEMA_FILE);
    this.#ports = parts.ports;
    this.#watcher = new FileWatcher([this.#path, join(folder, SECRETS_FILE)], () => this.#writer.stamp());
    this.#lastGood = new LastGoodCopy(folder, SCHEMA_FILE);
    this.#writer = new SchemaWriter(folder, this.#lastGood.bytes, clock, log);
    this.#load();
    if (this.#error) {
      log.warn(
        `running ${this.#good ? 'on the last good schema' : 'with no devices'} until ${SCHEMA_FILE} is corrected`,
      );
    }
    this.#guard.start(clock, () => this.#watcher.markUnread());
    this.#watcher.start(clock, () => this.#load());
  }

  get current(): Schema | undefined {
    return this.#good?.schema;
  }

  get error(): string | undefined {
    return this.#error;
  }

  get drivers(): PortDrivers {
    return this.#good?.drivers ?? this.#parts.previousDrivers;
  }

  get missingPorts(): ReadonlyMap<string, string> {
    const faults = new Map<string, string>();
    for (const fault of this.#good?.missingPorts ?? []) {
      if (!faults.has(fault.port)) faults.set(fault.port, formatFault(fault));
    }
    return faults;
  }

  get ignoredText(): readonly string[] {
    return this.#good?.ignoredText.map(formatFault) ?? [];
  }

  get warnings(): readonly string[] {
    return this.#good?.warnings.map(formatFault) ?? [];
  }

  onChange(listener: () => void): void {
    this.#listeners.push(listener);
  }

  close(): void {
    this.#watcher.stop();
    this.#guard.stop();
    this.#writer.close();
    this.#closed.abort();
  }

  takeUndoneEntries(): readonly string[] {
    const keys = this.#undoneEntries;
    this.#undoneEntries = [];
    return keys;
  }

  setPorts(ports: readonly PortConfig[]): void {
    this.#ports = ports;
    // The user may be in the middle of saving the file. In that case the watcher reads it when it is complete.
    if (this.#watcher.isUnchanged) this.#load();
    else this.#use(this.#readLastGood(), this.#error);
  }

  /** Gives drivers to ports that have none in the settings, so that their entries can be read whole. */
  addDrivers(drivers: PortDrivers): void {
    if (this.#good) this.#good = { ...this.#good, drivers: new Map([...this.drivers, ...drivers]) };
    this.#load();
  }

  /** The faults that should stop this text from being saved. A port that is already missing is not one of them. */
  check(text: string): readonly Fault[] {
    try {
      refuseCutOff(SCHEMA_FILE, this.#good?.bytes, Buffer.from(text));
      const { missingPorts } = this.#readFromDisk(Buffer.from(text));
      const alreadyMissing = this.missingPorts;
      return missingPorts.filter(({ port }) => !alreadyMissing.has(port));
    } catch (error) {
      if (!(error instanceof InvalidFile)) throw error;
      return error.faults;
    }
  }

  /** Saves the user's text from the page. Returns `false`, and writes nothing, if the file no longer has `old`. */
  save(old: Buffer, bytes: Buffer): boolean {
    return this.#writer.replace(old, bytes);
  }

  async edit(plan: (schema: Schema) => SchemaEdit, options: EditOptions = {}): Promise<void> {
    const { clock } = this.#parts;
    for (let count = 0; count < EDIT_ATTEMPTS; count++) {
      while (options.canWait && this.#guard.mayContinue) {
        await sleep(clock, POLL_EVERY, this.#closed.signal);
        if (this.#closed.signal.aborted) return;
      }
      if (this.#watcher.isUnchanged && this.#tryEdit(plan, options)) return;
      await sleep(clock, POLL_EVERY);
    }
    throw new Failure(`${SCHEMA_FILE} was left alone, because something else keeps writing to it.`);
  }

  #tryEdit(plan: (schema: Schema) => SchemaEdit, { undoable, onSaved }: EditOptions): boolean {
    if (this.#error || !this.#good) throw new Failure(`the schema has to be corrected first. ${this.#error}`);
    const { bytes, schema, drivers, usedSecrets } = this.#good;
    const edit = plan(schema);
    if (!edit.rename && !hasKeys(edit.patch)) return true;
    const editedBytes = encodeLike(bytes, editSchemaText(decodeText(bytes, SCHEMA_FILE), edit));
    if (editedBytes.equals(bytes)) return true;
    if (editedBytes.length > LARGEST_FILE) throw new Failure(`${SCHEMA_FILE} would pass its limit of 4 MiB.`);
    const edited = readSnapshot({ bytes: editedBytes, secrets: usedSecrets }, drivers, this.#portIds);
    if (!this.#writer.replace(bytes, editedBytes)) {
      this.#watcher.markUnread();
      return false;
    }
    this.#writer.recordEdit(editedBytes, undoable, this.#guard.short);
    onSaved?.();
    this.#markRead(editedBytes);
    this.#accept(edited);
    return true;
  }

  /** Reads the user's save, after restoring it if a write of the gateway's fell in the middle of it. */
  #readSave(): Buffer | undefined {
    this.#watcher.markRead();
    const current = this.#writer.restoreInterruptedSave((bytes) => attempt(() => this.#readFromDisk(bytes)));
    this.#markRead(current);
    return current;
  }

  /** If the user has saved since the file had `bytes`, the next poll must read that. */
  #markRead(bytes: Buffer | undefined): void {
    this.#watcher.markRead();
    if (!isDeepStrictEqual(readBytes(this.#path), bytes) || this.#writer.hasLateWrite) this.#watcher.markUnread();
  }

  /** Accepts the user's version, and makes the edits again that restoring it has undone. */
  #acceptSave(good: GoodSchema): void {
    const undone = this.#writer.takeUndone();
    if (undone?.length === 0) {
      const keysOf = (reading?: GoodSchema): string[] =>
        reading?.schema.devices.map(({ port, address }) => deviceKey(port, address)) ?? [];
      const kept = new Set(keysOf(good));
      this.#undoneEntries = keysOf(this.#good ?? this.#readLastGood()).filter((key) => !kept.has(key));
    }
    for (const edit of undone?.toReversed() ?? []) edit.undo();
    this.#accept(good);
    for (const edit of undone ?? []) {
      edit.redo().catch((error: unknown) => this.#parts.log.warn(`an edit was not made again: ${messageOf(error)}`));
    }
  }

  /** A port that has lost its driver keeps the driver that it had. */
  get #driversToUse(): PortDrivers {
    return new Map([...this.drivers, ...driversOf(this.#ports)]);
  }

  get #portIds(): string[] {
    return this.#ports.map(({ id }) => id);
  }

  #readFromDisk(bytes: Buffer): GoodSchema {
    const { folder, preview } = this.#parts;
    const options = { portIds: this.#portIds, preview, secrets: secretsInFolder(folder) };
    const reading = readSchema(decodeText(bytes, SCHEMA_FILE), this.#driversToUse, options);
    if (reading.missingPorts.length > 0) {
      refuseMoveToMissingPort(reading, (this.#good ?? this.#readLastGood())?.schema, this.#portIds);
    }
    refuseNewIgnoredText(reading, this.#good);
    return { ...reading, bytes };
  }

  /** If a port's new driver cannot read its entries, they are read with the drivers from before. */
  #readLastGood(): GoodSchema | undefined {
    try {
      const snapshot = this.#good
        ? { bytes: this.#good.bytes, secrets: this.#good.usedSecrets }
        : this.#lastGood.read();
      if (!snapshot) return undefined;
      try {
        return readSnapshot(snapshot, this.#driversToUse, this.#portIds);
      } catch {
        return readSnapshot(snapshot, this.drivers, this.#portIds);
      }
    } catch (error) {
      this.#parts.log.warn(`the last good schema cannot be used: ${messageOf(error)}`);
      return this.#good;
    }
  }

  #load(): void {
    const { log } = this.#parts;
    let good: GoodSchema;
    try {
      const bytes = this.#readSave();
      if (!bytes) throw new InvalidFile([{ source: SCHEMA_FILE, line: 1, message: MISSING_FILE }]);
      good = this.#readFromDisk(bytes);
      this.#guard.check(this.#good?.bytes ?? this.#lastGood.bytes, bytes);
    } catch (error) {
      if (!(error instanceof InvalidFile)) throw error;
      if (error.message !== this.#error) for (const line of error.message.split('\n')) log.error(line);
      this.#use(this.#readLastGood(), error.message);
      return;
    }
    const isNew = this.#error || !this.#good?.bytes.equals(good.bytes);
    if (isNew) log.info(`${SCHEMA_FILE} has ${good.schema.devices.length} devices`);
    if (isNew) for (const fault of good.ignoredText) log.error(formatFault(fault));
    if (isNew) for (const warning of good.warnings) log.warn(formatFault(warning));
    this.#acceptSave(good);
  }

  #accept(good: GoodSchema): void {
    try {
      this.#lastGood.save({ bytes: good.bytes, secrets: good.usedSecrets });
    } catch (error) {
      this.#parts.log.warn(`no copy of the schema could be kept for the next start: ${messageOf(error)}`);
    }
    this.#use(good, undefined);
  }

  #use(good: GoodSchema | undefined, error: string | undefined): void {
    const missingBefore = this.missingPorts;
    // An equal schema keeps its object, which tells the listeners that nothing has to be applied again.
    const { current } = this;
    this.#good = good && current && isDeepStrictEqual(good.schema, current) ? { ...good, schema: current } : good;
    this.#error = error;
    for (const [port, fault] of this.missingPorts) {
      if (!missingBefore.has(port)) this.#parts.log.error(`${fault} The devices on that port are offline.`);
    }
    for (const listener of this.#listeners) listener();
  }
}
