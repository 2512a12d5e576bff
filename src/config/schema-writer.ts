import { join } from 'node:path';
import { messageOf } from '../core/errors.js';
import type { Log } from '../core/log.js';
import type { Undoable } from '../core/schema/editable-schema.js';
import type { Clock } from '../core/time/clock.js';
import { saveFailure, writeAtomically } from './atomic-write.js';
import { backUp } from './backups.js';
import { InvalidFile } from './fault.js';
import type { ShortVersion } from './partial-save.js';
import { rejoin } from './rejoin.js';
import { ReplacedFiles } from './replaced-files.js';
import { SCHEMA_FILE } from './schema-format.js';
import { readBytes, startsWith } from './text-file.js';

const EDITS_KEPT = 200;

/** Writes `schema.yaml`. If a write turns out to have fallen in the middle of a user's save, it restores that save. */
export class SchemaWriter {
  readonly #path: string;
  readonly #log: Log;
  readonly #replaced: ReplacedFiles;
  /** What the file has, unless someone else has written to it. */
  #expected: Buffer | undefined;
  /** The gateway's edits since the user's last save. */
  #edits: Undoable[] = [];
  /** That save, if it was edited while it lacked its end. */
  #editedShort: ShortVersion | undefined;
  /** The last two halves that were joined. Their editor may still have the file with the edited half open. */
  #joined: { readonly half: Buffer; readonly edited: Buffer } | undefined;
  #undone: Undoable[] | undefined;

  /** `lastRead` is the content of the file in the last run. */
  constructor(folder: string, lastRead: Buffer | undefined, clock: Clock, log: Log) {
    this.#path = join(folder, SCHEMA_FILE);
    this.#log = log;
    this.#replaced = new ReplacedFiles(folder, SCHEMA_FILE, clock);
    this.#expected = lastRead;
  }

  /** It changes when `restoreInterruptedSave` has something new to look at. */
  stamp(): string {
    return this.#replaced.stamp();
  }

  get hasLateWrite(): boolean {
    return this.#replaced.lateWrites().length > 0;
  }

  close(): void {
    this.#replaced.close();
  }

  /** Returns `false`, and writes nothing, if the file no longer has `old`. */
  replace(old: Buffer, bytes: Buffer): boolean {
    return this.#write(old, bytes, (target) => this.#replaced.hold(target, old));
  }

  /** Call it after `replace`, if that made an edit of the gateway's. `short` describes the user's last save. */
  recordEdit(bytes: Buffer, edit: Undoable | undefined, short: ShortVersion | undefined): void {
    this.#expected = bytes;
    this.#editedShort = short;
    if (edit) this.#edits = [...this.#edits, edit].slice(-EDITS_KEPT);
  }

  /** The edits that a restored save has undone, if one was restored since the last call. A restart loses the list. */
  takeUndone(): readonly Undoable[] | undefined {
    const undone = this.#undone;
    this.#undone = undefined;
    return undone;
  }

  /** Returns the content of the file after that. Throws an `InvalidFile` if the user's save could not be restored. */
  restoreInterruptedSave(isValid: (bytes: Buffer) => boolean): Buffer | undefined {
    const current = readBytes(this.#path);
    if (!current) return undefined;
    try {
      if (!this.#restoreLateWrite(current)) this.#noticeSave(current, isValid);
      return this.#expected;
    } catch (error) {
      const message = `a save was interrupted by the gateway's own write, and cannot be restored. Save the file again. ${messageOf(error)}`;
      throw new InvalidFile([{ source: SCHEMA_FILE, message }]);
    }
  }

  #restoreLateWrite(current: Buffer): boolean {
    let isRestored = false;
    for (const late of this.#replaced.lateWrites()) {
      const bytes = this.#withoutEdit(late.bytes);
      const isLatestSave = !late.isOutdated && (this.#expected?.equals(current) || startsWith(bytes, current));
      if (isLatestSave && !isRestored && this.#write(current, bytes)) {
        isRestored = true;
        this.#undoEdits(bytes);
      } else {
        backUp(this.#path, bytes);
        this.#log.warn(`${SCHEMA_FILE} was saved twice at once. The other version is backups/${SCHEMA_FILE}.1`);
      }
      late.markHandled();
    }
    return isRestored;
  }

  #noticeSave(current: Buffer, isValid: (bytes: Buffer) => boolean): void {
    const edited = this.#expected;
    if (edited?.equals(current)) return;
    const short = this.#editedShort;
    const whole = short && edited && rejoin(short, edited, current, isValid);
    this.#replaced.markOutdated();
    if (whole && (whole.equals(current) || this.replace(current, whole))) {
      this.#joined = { half: short.bytes, edited };
      this.#undoEdits(whole);
      return;
    }
    this.#expected = current;
    this.#edits = [];
    this.#editedShort = undefined;
    this.#joined = undefined;
  }

  #withoutEdit(bytes: Buffer): Buffer {
    if (!this.#joined || !startsWith(bytes, this.#joined.edited)) return bytes;
    return Buffer.concat([this.#joined.half, bytes.subarray(this.#joined.edited.length)]);
  }

  #undoEdits(restored: Buffer): void {
    this.#log.warn(`${SCHEMA_FILE} was still being saved when the gateway wrote to it. The saved version is restored.`);
    this.#undone = [...(this.#undone ?? []), ...this.#edits];
    this.#expected = restored;
    this.#edits = [];
    this.#editedShort = undefined;
  }

  #write(old: Buffer, bytes: Buffer, beforeRenaming?: (target: string) => () => void): boolean {
    const beforeReplacing = (): boolean => readBytes(this.#path)?.equals(old) ?? false;
    try {
      return writeAtomically(this.#path, bytes, { backup: old, beforeReplacing, beforeRenaming });
    } catch (error) {
      throw saveFailure(SCHEMA_FILE, error);
    }
  }
}
