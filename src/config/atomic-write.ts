/**
 * File writes that a full disk or a power cut cannot leave half done. They are rare, so they are synchronous: no
 * other code in this process can run between the last check of a file and its replacement.
 */
import fs from 'node:fs';
import { basename, dirname, join } from 'node:path';

const BACKUPS_KEPT = 9;

export interface WriteOptions {
  /** The permissions of a new file. An existing file keeps its permissions. */
  readonly mode?: number;
  /** Runs once the new content is safely on disk. Return false to cancel the write. */
  readonly beforeReplacing?: () => boolean;
}

function withFile(path: string, flags: string, mode: number | undefined, use: (file: number) => void): void {
  const file = fs.openSync(path, flags, mode);
  try {
    use(file);
  } finally {
    fs.closeSync(file);
  }
}

function syncFolder(path: string): void {
  try {
    withFile(path, 'r', undefined, fs.fsyncSync);
  } catch {
    // Windows and some network shares cannot sync a folder. The file has still been replaced.
  }
}

/** Returns whether the file was replaced. */
export function writeAtomically(path: string, content: Buffer | string, options: WriteOptions = {}): boolean {
  const existing = fs.statSync(path, { throwIfNoEntry: false });
  // Renaming onto a symbolic link would replace the link, and not the file that the user edits.
  const target = existing ? fs.realpathSync(path) : path;
  const temporaryPath = join(dirname(target), `.${basename(target)}.tmp`);
  fs.mkdirSync(dirname(target), { recursive: true });
  try {
    withFile(temporaryPath, 'w', options.mode, (file) => {
      if (existing) fs.fchmodSync(file, existing.mode);
      if (existing && process.getuid?.() === 0) fs.fchownSync(file, existing.uid, existing.gid);
      fs.writeFileSync(file, content);
      fs.fsyncSync(file);
    });
    if (options.beforeReplacing?.() === false) return false;
    fs.renameSync(temporaryPath, target);
  } finally {
    fs.rmSync(temporaryPath, { force: true });
  }
  syncFolder(dirname(target));
  return true;
}

/** Saves `content` as `backups/<name>.1` beside the file, and renumbers the older backups, up to `.9`. */
export function backUp(path: string, content: Buffer): void {
  const backup = (age: number): string => join(dirname(path), 'backups', `${basename(path)}.${age}`);
  writeAtomically(backup(0), content, { mode: fs.statSync(path).mode });
  for (let age = BACKUPS_KEPT - 1; age >= 0; age--) {
    if (fs.existsSync(backup(age))) fs.renameSync(backup(age), backup(age + 1));
  }
}
