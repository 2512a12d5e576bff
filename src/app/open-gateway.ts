/** Connects the gateway to the files in its data folder. */
import { rulesDriver } from '../automation/index.js';
import { dataFilesIn } from '../config/data-files.js';
import type { DriverLoaders } from '../config/port-settings.js';
import { SchemaFile } from '../config/schema-file.js';
import { SCHEMA_FILE } from '../config/schema-format.js';
import { schemaTextIn } from '../config/schema-text.js';
import type { SettingsFile } from '../config/settings-file.js';
import { STARTER_SCHEMA, writeStarter } from '../config/starter-files.js';
import { StateCacheFile } from '../config/state-cache-file.js';
import { Gateway } from '../core/gateway.js';
import type { Io } from '../core/ports/port-context.js';
import { previewChannels } from '../core/preview.js';
import type { SchemaText } from '../core/schema/schema.js';
import { secretKeysOf } from '../core/secrets.js';
import type { StateCache } from '../core/state-cache.js';
import { type Clock, every, MINUTE } from '../core/time/clock.js';
import { loadAllDrivers, recogniseDriver } from './drivers.js';
import { followSettings } from './live-settings.js';
import type { Logger } from './logger.js';
import { findMissingDrivers, previousDriversOf } from './previous-drivers.js';

/** Many gateways run from an SD card, which wears out with frequent writes. */
const SAVE_EVERY = 10 * MINUTE;

export interface GatewaySetup {
  readonly settingsFile: SettingsFile;
  readonly drivers: DriverLoaders;
  readonly folder: string;
  readonly clock: Clock;
  readonly log: Logger;
  readonly io: Io;
}

export interface OpenGateway {
  readonly gateway: Gateway;
  readonly schemaText: SchemaText;
  /** Stops the gateway, and saves its state. */
  stop(): Promise<void>;
}

/** A user who deletes the schema and its last good copy wants to start afresh, so then no entry counts as deleted. */
function ensureSchema(folder: string, cache: StateCache): StateCache {
  return writeStarter(folder, SCHEMA_FILE, STARTER_SCHEMA) ? { ...cache, entries: {} } : cache;
}

async function secretEntryKeys(loaders: DriverLoaders): Promise<string[]> {
  const drivers = await loadAllDrivers(loaders);
  return [...drivers.values()].flatMap(({ entryOptions }) => secretKeysOf(entryOptions));
}

/** The caller starts the gateway, after it has connected the outputs. */
export async function openGateway(setup: GatewaySetup): Promise<OpenGateway> {
  const { settingsFile, drivers, folder, clock, log, io } = setup;
  const { settings, ports } = settingsFile.current;
  // Every local time in the process follows this variable.
  if (settings.time_zone) process.env.TZ = settings.time_zone;
  const cacheFile = new StateCacheFile(folder, log);
  const cache = ensureSchema(folder, cacheFile.load());
  let currentCache = (): StateCache => cache;
  const schema = new SchemaFile({
    folder,
    ports,
    previousDrivers: await previousDriversOf(ports, cache, drivers),
    preview: (next, nextDrivers) => previewChannels(nextDrivers, currentCache(), next),
    clock,
    log,
  });
  const missingDrivers = await findMissingDrivers(schema, cache, drivers);
  if (missingDrivers.size > 0) schema.addDrivers(missingDrivers);

  const gateway = new Gateway({
    ports,
    rules: (own) => rulesDriver(own, () => settingsFile.current.settings.location),
    schema,
    cache,
    dataFolder: folder,
    clock,
    log,
    io,
    files: dataFilesIn(folder),
    recogniseDriver: (bytes, ownDriver) => recogniseDriver(drivers, bytes, ownDriver),
  });
  currentCache = () => gateway.cachedState();
  const save = (): void => cacheFile.save(gateway.cachedState());
  const stopSaving = every(clock, SAVE_EVERY, save);
  gateway.on('saveNeeded', save);
  save();
  followSettings(settingsFile, gateway, clock, log);
  return {
    gateway,
    schemaText: schemaTextIn(folder, schema, () => secretEntryKeys(drivers)),
    async stop() {
      await settingsFile.close();
      await gateway.stop();
      schema.close();
      stopSaving();
      save();
    },
  };
}
