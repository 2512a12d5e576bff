/**
 * File writes that a full disk or a power cut cannot leave half done. They are rare, so they are synchronous: no
 * other code in this process can run between the last check of a file and its replacement.
 *
 * A new file is renamed over the old file. If that is impossible, or would change the owner or the group, or would
 * separate hard links, the old file is overwritten in place.
 */
import fs from 'node:fs';
import { dirname, resolve } from 'node:path';
import { codeOf, Failure, messageOf } from '../core/errors.js';
import { type PendingBackup, prepareBackup } from './backups.js';
import { attempt, copyPermissions, isNotAllowed, syncFolder, temporaryPathFor, writeNewFile } from './new-file.js';
import { DamagedFile, writeInPlace } from './write-in-place.js';

export interface WriteOptions {
  /** The permissions of a new file. An existing file keeps its permissions. */
  readonly mode?: number;
  /** For a file that only the gateway uses. An atomic write then matters more than its owner and its hard links. */
  readonly isState?: boolean;
  /** The old content. It becomes the newest backup if the write succeeds. */
  readonly backup?: Buffer;
  /** Runs just before the file changes. Return false to cancel the write. */
  readonly beforeReplacing?: () => boolean;
  /** Runs just before a rename takes the old file away. The function that it returns runs if the rename fails. */
  readonly beforeRenaming?: (target: string) => () => void;
}

/** Renaming onto a symbolic link would replace the link, and not the file that the user edits. */
function targetOf(path: string): string {
  const stats = fs.lstatSync(path, { throwIfNoEntry: false });
  if (!stats) fs.mkdirSync(dirname(path), { recursive: true });
  if (!stats?.isSymbolicLink()) return path;
  if (fs.existsSync(path)) return fs.realpathSync(path);
  const missing = resolve(dirname(path), fs.readlinkSync(path));
  throw new Error(`it is a link to ${missing}, which is missing. Mount or restore that file, or delete the link.`);
}

/** Writes the temporary file, and returns whether it may take the place of the target. */
function prepareReplacement(target: string, content: Buffer, { mode, isState }: WriteOptions): boolean {
  const existing = fs.statSync(target, { throwIfNoEntry: false });
  if (existing && existing.nlink > 1 && !isState) return false;
  let keepsOwner = true;
  try {
    fs.rmSync(temporaryPathFor(target), { force: true });
    writeNewFile(temporaryPathFor(target), content, existing ? 0o600 : mode, (file) => {
      if (existing) keepsOwner = copyPermissions(file, existing);
    });
  } catch (error) {
    if (existing && isNotAllowed(error)) return false;
    throw error;
  }
  return keepsOwner || isState === true;
}

/** Returns `false` if the target cannot be replaced, such as a file that is mounted by itself. */
function renameOver(target: string, beforeRenaming: WriteOptions['beforeRenaming']): boolean {
  const onFailure = beforeRenaming?.(target);
  try {
    fs.renameSync(temporaryPathFor(target), target);
  } catch (error) {
    onFailure?.();
    if (isNotAllowed(error) || codeOf(error) === 'EBUSY' || codeOf(error) === 'EXDEV') return false;
    throw error;
  }
  syncFolder(dirname(target));
  return true;
}

/** Returns whether the file was written. */
export function writeAtomically(path: string, content: Buffer | string, options: WriteOptions = {}): boolean {
  const bytes = typeof content === 'string' ? Buffer.from(content) : content;
  const target = targetOf(path);
  let backup: PendingBackup | undefined;
  try {
    const mayRename = prepareReplacement(target, bytes, options);
    backup = options.backup && prepareBackup(path, options.backup);
    if (options.beforeReplacing?.() === false) {
      backup?.discard();
      return false;
    }
    const beforeRenaming = options.beforeRenaming ?? backup?.linkToFile;
    if (!mayRename || !renameOver(target, beforeRenaming)) writeInPlace(target, bytes);
  } catch (error) {
    if (error instanceof DamagedFile && backup)
      throw new DamagedFile(`${error.message}. Its old content is in ${backup.path}.`);
    backup?.discard();
    throw error;
  } finally {
    attempt(() => fs.rmSync(temporaryPathFor(target), { force: true }));
  }
  backup?.keep();
  return true;
}

/** What to tell the user about an error from `writeAtomically`. */
export function saveFailure(name: string, error: unknown): Failure {
  const outcome = error instanceof DamagedFile ? 'may be damaged' : 'is unchanged';
  const hint = isNotAllowed(error) ? '. Give the user that runs Hearthgate permission to write to it.' : '';
  return new Failure(`${name} could not be saved, and ${outcome}: ${messageOf(error)}${hint}`);
}
