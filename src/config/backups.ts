/** `backups/<name>.1` to `.9` beside a file, the newest first. No two of them have the same content. */
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { attempt, copyPermissions, isNotAllowed, syncFolder, temporaryPathFor, writeNewFile } from './new-file.js';

const AGES = [1, 2, 3, 4, 5, 6, 7, 8, 9];

/** A copy that is safely on disk, and has not yet replaced an older backup. */
export interface PendingBackup {
  readonly path: string;
  /**
   * Call it just before a rename takes the file away. The file itself then becomes the backup, so that the backup also
   * gets what an editor still writes to it. Returns the function to call if the rename fails.
   */
  linkToFile?(): () => void;
  keep(): void;
  discard(): void;
}

function backupPath(path: string, age: number): string {
  return join(dirname(path), 'backups', `${basename(path)}.${age}`);
}

/** Makes backup 0 the newest of the numbered backups. */
function rotate(path: string): void {
  const content = fs.readFileSync(backupPath(path, 0));
  const { mode } = fs.statSync(backupPath(path, 0));
  const existing = AGES.filter((age) => fs.existsSync(backupPath(path, age)));
  let replacedAge = AGES.find((age) => !existing.includes(age)) ?? AGES.length;
  for (const age of existing) {
    const older = backupPath(path, age);
    attempt(() => {
      if (fs.readFileSync(older).equals(content)) replacedAge = age;
      // The user may have made the file private since this backup was made.
      fs.chmodSync(older, fs.statSync(older).mode & (mode | 0o700));
    });
  }
  for (let age = replacedAge - 1; age >= 0; age--) {
    if (age === 0 || existing.includes(age)) fs.renameSync(backupPath(path, age), backupPath(path, age + 1));
  }
}

function prepareBeside(path: string, content: Buffer): PendingBackup {
  const pending = backupPath(path, 0);
  const temporaryPath = temporaryPathFor(pending);
  fs.mkdirSync(dirname(pending), { recursive: true });
  // It was left by a write that was interrupted, and may be the only whole copy.
  if (fs.existsSync(pending)) rotate(path);
  const original = fs.lstatSync(path, { throwIfNoEntry: false });
  fs.rmSync(temporaryPath, { force: true });
  try {
    // The target of a symbolic link may be protected by its folder, so its backup stays private.
    writeNewFile(temporaryPath, content, 0o600, (file) => original?.isFile() && copyPermissions(file, original));
    fs.renameSync(temporaryPath, pending);
  } finally {
    fs.rmSync(temporaryPath, { force: true });
  }
  syncFolder(dirname(pending));
  let isLinked = false;
  return {
    path: pending,
    linkToFile() {
      isLinked = original?.isFile() === true && attempt(() => fs.linkSync(path, temporaryPath));
      return () => {
        fs.rmSync(temporaryPath, { force: true });
        isLinked = false;
      };
    },
    keep() {
      if (isLinked) attempt(() => fs.renameSync(temporaryPath, pending));
      attempt(() => rotate(path));
    },
    discard: () => attempt(() => fs.unlinkSync(pending)),
  };
}

/** Where no backup may be written, a private copy in the system's temporary folder covers the time of the write. */
export function prepareBackup(path: string, content: Buffer): PendingBackup {
  try {
    return prepareBeside(path, content);
  } catch (error) {
    if (!isNotAllowed(error)) throw error;
  }
  const folder = fs.mkdtempSync(join(tmpdir(), 'hearthgate-backup-'));
  const copy = join(folder, basename(path));
  const remove = (): void => fs.rmSync(folder, { recursive: true, force: true });
  try {
    writeNewFile(copy, content, 0o600);
  } catch (error) {
    remove();
    throw error;
  }
  return { path: copy, keep: remove, discard: remove };
}

/** Saves `content` as the newest backup of the file. */
export function backUp(path: string, content: Buffer): void {
  prepareBeside(path, content).keep();
}
