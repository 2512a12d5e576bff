/** A lock on a folder that the operating system holds for this process, and drops when it ends. It writes nothing. */
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import { createServer } from 'node:net';
import { codeOf } from '../core/errors.js';

/** From macOS's fcntl.h. Node passes the flag on, but has no name for it. */
const O_EXLOCK = 0x20;

export type LocalLock = 'taken' | 'busy' | 'unavailable';

async function listenOn(name: string): Promise<void> {
  const server = createServer((socket) => socket.destroy());
  await once(server.listen(name), 'listening');
  server.on('error', () => {}).unref();
}

async function take(folder: string): Promise<void> {
  if (process.platform === 'win32') {
    const path = fs.realpathSync.native(folder).toLowerCase();
    return listenOn(`\\\\.\\pipe\\hearthgate-${createHash('sha256').update(path).digest('hex')}`);
  }
  if (process.platform === 'darwin') {
    fs.openSync(folder, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK | O_EXLOCK);
    return;
  }
  if (process.platform !== 'linux') throw new Error(`${process.platform} has no such lock`);
  // The folder stays open, so that no new folder gets its inode. A name that starts with a zero byte is not a file.
  const { dev, ino } = fs.fstatSync(fs.openSync(folder, 'r'), { bigint: true });
  return listenOn(`\0hearthgate-${dev}-${ino}`);
}

/** On Linux it is seen only within one network namespace, so not from another container. */
export async function takeLocalLock(folder: string): Promise<LocalLock> {
  try {
    await take(folder);
    return 'taken';
  } catch (error) {
    return codeOf(error) === 'EADDRINUSE' || codeOf(error) === 'EAGAIN' ? 'busy' : 'unavailable';
  }
}
