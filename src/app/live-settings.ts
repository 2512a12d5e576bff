import { isDeepStrictEqual } from 'node:util';
import type { SettingsFile } from '../config/settings-file.js';
import { SETTINGS_FILE, type Settings } from '../config/settings-format.js';
import type { Gateway } from '../core/gateway.js';
import type { Clock } from '../core/time/clock.js';
import type { Logger } from './logger.js';

const NEED_RESTART = ['mqtt', 'homeassistant', 'web', 'evogateway', 'time_zone'] as const;

function keysNeedingRestart(atStart: Settings, now: Settings): string {
  return NEED_RESTART.filter((key) => !isDeepStrictEqual(atStart[key], now[key])).join(', ');
}

/** Applies each edit of the settings to the running gateway, and logs which changes need a restart. */
export function followSettings(file: SettingsFile, gateway: Gateway, clock: Clock, log: Logger): void {
  const atStart = file.current.settings;
  let loggedKeys = '';
  const applyGeneral = (): void => {
    const { settings } = file.current;
    log.configure?.(settings);
    gateway.clock.setSource(settings.time_source);
    gateway.settingsError = file.error;
    const keys = keysNeedingRestart(atStart, settings);
    if (keys && keys !== loggedKeys) log.warn(`${SETTINGS_FILE}: a restart is needed to apply the change to ${keys}`);
    loggedKeys = keys;
  };
  applyGeneral();
  file.watch(clock, log, async () => {
    applyGeneral();
    await gateway.setPorts(file.current.ports);
  });
}
