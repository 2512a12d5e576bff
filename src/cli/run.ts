import fs from 'node:fs';
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { LOADERS } from '../app/drivers.js';
import { makeLog } from '../app/logger.js';
import { packagePath, VERSION } from '../app/package.js';
import { serialPortLines } from '../app/serial-ports.js';
import { startService } from '../app/service.js';
import { exitSoon, untilStopped } from '../app/signals.js';
import { writeAtomically } from '../config/atomic-write.js';
import { InvalidFile } from '../config/fault.js';
import { readSettings, type SettingsReading } from '../config/settings.js';
import { SETTINGS_FILE } from '../config/settings-format.js';
import { STARTER_SETTINGS } from '../config/starter-files.js';
import { decodeText, readBytes } from '../config/text-file.js';
import { messageOf } from '../core/errors.js';
import type { Log } from '../core/log.js';
import { SECOND, systemClock } from '../core/time/clock.js';
import { createDial } from '../link/dial.js';
import { DATA_OPTION, dataFolder, readArguments } from './usage.js';

/** The first line of each starter file points an editor at these. */
function offerJsonSchemas(folder: string, log: Log): void {
  try {
    for (const name of fs.readdirSync(packagePath('json-schema'))) {
      const [content, path] = [fs.readFileSync(packagePath(`json-schema/${name}`)), join(folder, 'json-schema', name)];
      if (!readBytes(path)?.equals(content)) writeAtomically(path, content);
    }
  } catch (error) {
    log.warn(`the JSON Schemas for editors could not be written: ${messageOf(error)}`);
  }
}

/** By default, one burst of frames costs 40 MB for good. A small heap slows the loading of drivers, so it comes after. */
function keepHeapSmall(): void {
  setTimeout(() => setFlagsFromString('--optimize-for-size --semi-space-growth-factor=1'), 2 * SECOND).unref();
}

/** Runs until a signal comes. `whereToAddPorts` is for a person who has none yet. */
export async function runWith(
  { settings, drivers, faults }: SettingsReading,
  folder: string,
  whereToAddPorts: string,
): Promise<number> {
  if (!settings) throw new InvalidFile(faults);
  const stopped = untilStopped();
  const log = makeLog(settings);
  log.info(`Hearthgate ${VERSION}, with its data in ${folder}`);
  const service = await startService({
    settings,
    drivers,
    folder,
    clock: systemClock,
    log,
    dial: createDial(folder, systemClock),
  });
  keepHeapSmall();
  offerJsonSchemas(folder, log);
  if (settings.ports.length === 0) {
    log.warn(`there are no ports yet. ${whereToAddPorts}`);
    for (const line of await serialPortLines().catch((error: unknown) => [messageOf(error)])) log.info(line);
  }
  await stopped;
  await service.stop();
  log.info('stopped');
  exitSoon();
  return 0;
}

export async function main(args: string[]): Promise<number> {
  const folder = dataFolder(readArguments(args, DATA_OPTION).values.data);
  const path = join(folder, SETTINGS_FILE);
  const bytes = readBytes(path);
  // It will hold the broker's password.
  if (!bytes) writeAtomically(path, STARTER_SETTINGS, { mode: 0o600 });
  const reading = await readSettings(bytes ? decodeText(bytes, SETTINGS_FILE) : STARTER_SETTINGS, process.env, LOADERS);
  return runWith(
    reading,
    folder,
    `Add your stick to ${path}, and start again. "hearthgate ports" lists those that are plugged in.`,
  );
}
