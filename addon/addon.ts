import { runUntilStopped } from '#dist/app/run';
import { lockFolder } from '#dist/config/folder-lock';
import type { SettingsReading } from '#dist/config/settings';
import { SettingsFile } from '#dist/config/settings-file';
import { systemClock } from '#dist/core/time/clock';
import { readAddonSettings, readOptions } from './settings.js';
import { waitForBroker } from './supervisor.js';

/** The defaults are the Supervisor's paths and addresses. The variables are for running without a Supervisor. */
const {
  HEARTHGATE_ADDON_OPTIONS: OPTIONS = '/data/options.json',
  HEARTHGATE_ADDON_FOLDER: FOLDER = '/config',
  HEARTHGATE_ADDON_SUPERVISOR: SUPERVISOR = 'http://supervisor',
  HEARTHGATE_ADDON_LISTEN: LISTEN = '0.0.0.0',
  HEARTHGATE_ADDON_INGRESS: INGRESS = '172.30.32.2',
  HEARTHGATE_ADDON_DIRECT_PORT: DIRECT_PORT = '8100',
} = process.env;

function withAddonPage(reading: SettingsReading): SettingsReading {
  const { settings } = reading;
  if (!settings) return reading;
  const addon = { ingressPeer: INGRESS, directPort: Number(DIRECT_PORT) };
  return { ...reading, settings: { ...settings, web: { ...settings.web, host: LISTEN, addon } } };
}

export async function runAddon(token: string): Promise<number> {
  const options = readOptions(OPTIONS);
  const lock = await lockFolder(FOLDER);
  const settingsFile = await SettingsFile.open({
    folder: FOLDER,
    isOptional: true,
    read: async (text, secrets) => withAddonPage(await readAddonSettings(options, text, secrets)),
  });
  return runUntilStopped({
    folder: FOLDER,
    lock,
    settingsFile,
    howToAddPorts: "Add your stick under Ports on the Configuration tab, or to a gateway.yaml in the add-on's folder.",
    lookUpBroker: (log, signal) => waitForBroker({ url: SUPERVISOR, token }, systemClock, log, signal),
  });
}
