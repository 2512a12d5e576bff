import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { Failure, messageOf } from '../core/errors.js';
import type { Log } from '../core/log.js';
import { driversOf, type PortConfig, type PortDrivers, type PortSchemaStore } from '../core/ports/port-config.js';
import type { Schema, SchemaEdit } from '../core/schema/schema.js';
import type { Clock } from '../core/time/clock.js';
import { sleep } from '../core/time/sleep.js';
import { backUp, writeAtomically } from './atomic-write.js';
import { type Fault, formatFault, InvalidFile, newFaults } from './fault.js';
import { FileWatcher, POLL_EVERY } from './file-watcher.js';
import { LastGoodCopy, type Snapshot } from './last-good-copy.js';
import { editSchemaText } from './schema-edit.js';
import { SCHEMA_FILE } from './schema-format.js';
import { type Preview, readSchema, type SchemaReading } from './schema-reader.js';
import { SECRETS_FILE, secretsFrom, secretsInFolder } from './secrets-file.js';
import { decodeText, encodeLike, LARGEST_FILE, readBytes } from './text-file.js';

const EDIT_ATTEMPTS = 10;
const MISSING_FILE = 'the file is missing. Put it back, or take one from backups/.';

export interface SchemaFileParts {
  readonly folder: string;
  readonly ports: readonly PortConfig[];
  /** The drivers that the ports had in the last run. */
  readonly previousDrivers: PortDrivers;
  readonly preview: Preview;
  readonly clock: Clock;
  readonly log: Log;
}

type GoodSchema = SchemaReading & { readonly bytes: Buffer };

function hasKeys(patch: unknown): boolean {
  return typeof patch !== 'object' || patch === null || Array.isArray(patch) || Object.values(patch).some(hasKeys);
}

/** `schema.yaml` on disk. It follows the user's edits, and makes the gateway's edits without losing any of those. */
export class SchemaFile implements PortSchemaStore {
  readonly #parts: SchemaFileParts;
  readonly #path: string;
  readonly #watcher: FileWatcher;
  readonly #lastGood: LastGoodCopy;
  readonly #listeners: (() => void)[] = [];
  #ports: readonly PortConfig[];
  #good: GoodSchema | undefined;
  #error: string | undefined;

  constructor(parts: SchemaFileParts) {
    const { folder, clock, log } = parts;
    this.#parts = parts;
    this.#path = join(folder, SCHEMA_FILE);
    this.#ports = parts.ports;
    this.#watcher = new FileWatcher([this.#path, join(folder, SECRETS_FILE)]);
    this.#lastGood = new LastGoodCopy(folder, SCHEMA_FILE);
    this.#load();
    if (this.#error) {
      log.warn(
        `running ${this.#good ? 'on the last good schema' : 'with no devices'} until ${SCHEMA_FILE} is corrected`,
      );
    }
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
      const { missingPorts } = this.#readFromDisk(Buffer.from(text));
      const alreadyMissing = this.missingPorts;
      return missingPorts.filter(({ port }) => !alreadyMissing.has(port));
    } catch (error) {
      if (!(error instanceof InvalidFile)) throw error;
      return error.faults;
    }
  }

  async edit(plan: (schema: Schema) => SchemaEdit): Promise<void> {
    for (let attempt = 0; attempt < EDIT_ATTEMPTS; attempt++) {
      if (this.#watcher.isUnchanged && this.#tryEdit(plan)) return;
      await sleep(this.#parts.clock, POLL_EVERY);
    }
    throw new Failure(`${SCHEMA_FILE} was left alone, because something else keeps writing to it.`);
  }

  #tryEdit(plan: (schema: Schema) => SchemaEdit): boolean {
    if (this.#error || !this.#good) throw new Failure(`the schema has to be corrected first. ${this.#error}`);
    const { bytes, schema, drivers, usedSecrets } = this.#good;
    const edit = plan(schema);
    if (!edit.rename && !hasKeys(edit.patch)) return true;
    const editedBytes = encodeLike(bytes, editSchemaText(decodeText(bytes, SCHEMA_FILE), edit));
    if (editedBytes.equals(bytes)) return true;
    if (editedBytes.length > LARGEST_FILE) throw new Failure(`${SCHEMA_FILE} would pass its limit of 4 MiB.`);
    const edited = this.#readSnapshot({ bytes: editedBytes, secrets: usedSecrets }, drivers);
    if (!this.#replace(bytes, editedBytes)) {
      this.#watcher.markUnread();
      return false;
    }
    // If the user saved straight after this write, the next poll must read that.
    this.#watcher.markRead();
    if (!readBytes(this.#path)?.equals(editedBytes)) this.#watcher.markUnread();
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
    if (reading.missingPorts.length > 0 && this.#movesDeviceToMissingPort(reading)) {
      throw new InvalidFile(reading.missingPorts);
    }
    // At the start, the rest of such a file runs. Later, the user is at hand, and the schema in force is the safer one.
    const newlyIgnored = this.#good ? newFaults(this.#good.ignoredText, reading.ignoredText) : [];
    if (newlyIgnored.length > 0) throw new InvalidFile(newlyIgnored);
    return { ...reading, bytes };
  }

  /** That is most likely a typing error, and accepting it would take a working device out of control. */
  #movesDeviceToMissingPort({ schema }: SchemaReading): boolean {
    const portIds = this.#portIds;
    const before = (this.#good ?? this.#readLastGood())?.schema.devices ?? [];
    const workingIds = new Set(before.filter(({ port }) => portIds.includes(port)).map(({ id }) => id));
    return schema.devices.some(({ id, port }) => workingIds.has(id) && !portIds.includes(port));
  }

  #readSnapshot({ bytes, secrets }: Snapshot, drivers: PortDrivers): GoodSchema {
    const options = { portIds: this.#portIds, secrets: secretsFrom(secrets) };
    return { ...readSchema(decodeText(bytes, SCHEMA_FILE), drivers, options), bytes };
  }

  /** If a port's new driver cannot read its entries, they are read with the drivers from before. */
  #readLastGood(): GoodSchema | undefined {
    try {
      const snapshot = this.#good
        ? { bytes: this.#good.bytes, secrets: this.#good.usedSecrets }
        : this.#lastGood.read();
      if (!snapshot) return undefined;
      try {
        return this.#readSnapshot(snapshot, this.#driversToUse);
      } catch {
        return this.#readSnapshot(snapshot, this.drivers);
      }
    } catch (error) {
      this.#parts.log.warn(`the last good schema cannot be used: ${messageOf(error)}`);
      return this.#good;
    }
  }

  #load(): void {
    const { log } = this.#parts;
    this.#watcher.markRead();
    let good: GoodSchema;
    try {
      const bytes = readBytes(this.#path);
      if (!bytes) throw new InvalidFile([{ source: SCHEMA_FILE, line: 1, message: MISSING_FILE }]);
      good = this.#readFromDisk(bytes);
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
    this.#accept(good);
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
