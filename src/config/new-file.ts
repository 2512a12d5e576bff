/** Creates files. Nothing here replaces a file, or follows a symbolic link. */
import fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { codeOf } from '../core/errors.js';

export function withFile<Result>(
  path: string,
  flags: string,
  mode: number | undefined,
  use: (file: number) => Result,
): Result {
  const file = fs.openSync(path, flags, mode);
  try {
    return use(file);
  } finally {
    fs.closeSync(file);
  }
}

export function syncFolder(path: string): void {
  try {
    withFile(path, 'r', undefined, fs.fsyncSync);
  } catch {
    // Windows and some network shares cannot sync a folder. The file has still been written.
  }
}

/** For a step that may fail without harm. Returns whether it succeeded. */
export function attempt(step: () => void): boolean {
  try {
    step();
    return true;
  } catch {
    return false;
  }
}

/** Whether permissions or a read-only mount caused the error. */
export function isNotAllowed(error: unknown): boolean {
  return ['EACCES', 'EPERM', 'EROFS'].includes(String(codeOf(error)));
}

export function temporaryPathFor(path: string): string {
  return join(dirname(path), `.${basename(path)}.tmp`);
}

/** `prepare` runs while the file is still empty. If a step fails, no file is left. */
export function writeNewFile(
  path: string,
  content: Buffer | string,
  mode: number | undefined,
  prepare?: (file: number) => void,
): void {
  withFile(path, 'wx', mode, (file) => {
    try {
      prepare?.(file);
      fs.writeFileSync(file, content);
      fs.fsyncSync(file);
    } catch (error) {
      attempt(() => fs.unlinkSync(path));
      throw error;
    }
  });
}

/**
 * Gives an open file the owner, group and mode of `original`, and returns whether the owner and the group could be
 * given. A different group gets no access.
 */
export function copyPermissions(file: number, original: fs.Stats): boolean {
  const created = fs.fstatSync(file);
  const hasGroup = created.gid === original.gid || attempt(() => fs.fchownSync(file, created.uid, original.gid));
  const mode = original.mode & (hasGroup ? 0o7777 : 0o707);
  if ((created.mode & 0o7777) !== mode) fs.fchmodSync(file, mode);
  const hasOwner = created.uid === original.uid || attempt(() => fs.fchownSync(file, original.uid, original.gid));
  return hasOwner && hasGroup;
}

/** Returns `false`, and changes nothing, if anything has that name. That includes a link whose target is missing. */
export function createExclusively(path: string, content: Buffer | string, mode?: number): boolean {
  if (fs.lstatSync(path, { throwIfNoEntry: false })) return false;
  const temporaryPath = temporaryPathFor(path);
  fs.mkdirSync(dirname(path), { recursive: true });
  fs.rmSync(temporaryPath, { force: true });
  writeNewFile(temporaryPath, content, mode);
  try {
    // A link makes the whole file appear at once, but not every file system has links.
    if (!attempt(() => fs.linkSync(temporaryPath, path))) writeNewFile(path, content, mode);
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    throw error;
  } finally {
    fs.rmSync(temporaryPath, { force: true });
  }
  syncFolder(dirname(path));
  return true;
}
