import fs from 'node:fs';
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { writeAtomically } from '../config/atomic-write.js';
import type { FolderLock } from '../config/folder-lock.js';
import type { SettingsFile } from '../config/settings-file.js';
import { readBytes } from '../config/text-file.js';
import { messageOf } from '../core/errors.js';
import type { Log } from '../core/log.js';
import { SECOND, systemClock } from '../core/time/clock.js';
import { createIo } from '../link/io.js';
import type { BrokerLookup } from './broker.js';
import { LOADERS } from './drivers.js';
import { createLogger } from './logger.js';
import { packagePath, VERSION } from './package.js';
import { serialPortLines } from './serial-ports.js';
import { startService } from './service.js';
import { exitSoon, limitStopTime, untilStopped, untilUncaughtError } from './signals.js';

export interface RunOptions {
  readonly folder: string;
  readonly lock: FolderLock;
  readonly settingsFile: SettingsFile;
  /** What to tell a user who has no ports yet. */
  readonly howToAddPorts: string;
  readonly lookUpBroker?: BrokerLookup;
}

/** The first line of each starter file points an editor at these. */
function copyJsonSchemas(folder: string, log: Log): void {
  try {
    for (const name of fs.readdirSync(packagePath('json-schema'))) {
      const content = fs.readFileSync(packagePath(`json-schema/${name}`));
      const path = join(folder, 'json-schema', name);
      if (!readBytes(path)?.equals(content)) writeAtomically(path, content, { isState: true });
    }
  } catch (error) {
    log.warn(`the JSON Schemas for editors could not be written: ${messageOf(error)}`);
  }
}

/** By default, one burst of frames permanently adds 40 MB to the heap. A small heap slows the start, so this waits. */
function keepHeapSmall(): void {
  setTimeout(() => setFlagsFromString('--optimize-for-size --semi-space-growth-factor=1'), 2 * SECOND).unref();
}

/** Runs the gateway as the whole of this process, until a signal or an uncaught error stops it. Returns the exit code. */
export async function runUntilStopped({
  folder,
  lock,
  settingsFile,
  howToAddPorts,
  lookUpBroker,
}: RunOptions): Promise<number> {
  const log = createLogger(settingsFile.current.settings);
  const lockLost = lock.lost.then(({ message }) => log.error(message));
  const failed = Promise.race([untilUncaughtError(), lockLost]);
  const exitCode = Promise.race([untilStopped().then(() => 0), failed.then(() => 1)]);
  void exitCode.then(limitStopTime);
  log.info(`Hearthgate ${VERSION}, with its data in ${folder}`);
  if (lock.warning) log.warn(lock.warning);
  const io = createIo(folder, systemClock);
  const service = await startService({
    settingsFile,
    drivers: LOADERS,
    folder,
    clock: systemClock,
    log,
    io,
    lookUpBroker,
  });
  keepHeapSmall();
  copyJsonSchemas(folder, log);
  if (settingsFile.current.ports.length === 0) {
    log.warn(`there are no ports yet. ${howToAddPorts}`);
    for (const line of await serialPortLines().catch((error: unknown) => [messageOf(error)])) log.info(line);
  }
  await exitCode;
  await service.stop().finally(exitSoon);
  log.info('stopped');
  return exitCode;
}
