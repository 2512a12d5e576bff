import { join } from 'node:path';
import { LOADERS } from '../app/drivers.js';
import { runUntilStopped } from '../app/run.js';
import { lockFolder } from '../config/folder-lock.js';
import { openSettingsFile } from '../config/settings-file.js';
import { SETTINGS_FILE } from '../config/settings-format.js';
import { STARTER_SETTINGS, writeStarter } from '../config/starter-files.js';
import { DATA_OPTION, dataFolder, readArguments } from './usage.js';

export async function main(args: string[]): Promise<number> {
  const folder = dataFolder(readArguments(args, DATA_OPTION).values.data);
  const lock = await lockFolder(folder);
  const path = join(folder, SETTINGS_FILE);
  // Only the owner may read it, because the user will put the broker's password in it.
  writeStarter(folder, SETTINGS_FILE, STARTER_SETTINGS, 0o600);
  return runUntilStopped({
    folder,
    lock,
    settingsFile: await openSettingsFile(folder, process.env, LOADERS),
    howToAddPorts: `Add your stick to ${path}; no restart is needed. "hearthgate ports" lists those that are plugged in.`,
  });
}
