/** Lets only one gateway run on a data folder. The lock lasts as long as the process. */
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Failure, messageOf } from '../core/errors.js';
import { takeLocalLock } from './local-lock.js';
import { LockFile } from './lock-file.js';

const CHECK_EVERY = 500;

export interface FolderLock {
  /** Why the lock is incomplete, if it is. A read-only or full disk must not stop the heating. */
  readonly warning?: string;
  /** Resolves if a gateway in another container takes the folder, which it does while this process is paused. */
  readonly lost: Promise<Failure>;
}

function folderInUse(folder: string, { holder }: LockFile): Failure {
  const who = holder ? ` (process ${holder.pid} on ${holder.host})` : '';
  return new Failure(
    `another Hearthgate${who} is running on the data folder ${folder}. Stop it first, or use another data folder.`,
  );
}

async function keepUntilLost(file: LockFile): Promise<void> {
  for (;;) {
    await sleep(CHECK_EVERY, undefined, { ref: false });
    try {
      // The file may have been deleted, or replaced from a backup.
      if (!(await file.take())) return;
      file.answer();
    } catch {
      await sleep(20 * CHECK_EVERY, undefined, { ref: false });
    }
  }
}

/** Throws a `Failure` if another gateway runs on the folder. Call it before anything is written or opened. */
export async function lockFolder(folder: string): Promise<FolderLock> {
  fs.mkdirSync(folder, { recursive: true });
  const localLock = await takeLocalLock(folder);
  const file = new LockFile(folder, localLock === 'taken');
  if (localLock === 'busy') throw folderInUse(folder, file);
  let isFree = true;
  let warning: string | undefined;
  try {
    isFree = await file.take();
  } catch (error) {
    warning = `a second gateway on this data folder may go unnoticed: ${messageOf(error)}`;
  }
  if (!isFree) throw folderInUse(folder, file);
  process.on('exit', () => file.release());
  return { warning, lost: keepUntilLost(file).then(() => folderInUse(folder, file)) };
}
