/** Reads the folder of an evoGateway v3 or v4. */
import { basename } from 'node:path';
import { messageOf, Rejection } from '../../core/errors.js';
import { isRecord } from '../../core/scalars.js';
import type { Patch } from '../../core/schema/schema.js';
import { CFG, Cfg } from './cfg.js';
import { DeviceImport } from './devices.js';
import { PORT, settingsOf } from './settings.js';

/** Returns the text of a file by its path in the folder, or `undefined` if there is no such file. */
export type Folder = (path: string) => string | undefined;

export interface Imported {
  readonly settings: object;
  readonly schema: Patch;
  /** Tells the user what could not be imported. */
  readonly notes: readonly string[];
}

/**
 * v4 keeps its files in `config/`, and v3 beside the program.
 * `path` may be from another machine, so its base name is tried too.
 */
function readFile(folder: Folder, path: string): string | undefined {
  const name = basename(path.replaceAll('\\', '/'));
  return folder(`config/${name}`) ?? folder(path) ?? folder(name);
}

function readJson(folder: Folder, name: string): Readonly<Record<string, unknown>> | undefined {
  const text = readFile(folder, name);
  if (!text?.trim()) return undefined;
  try {
    const content: unknown = JSON.parse(text);
    if (isRecord(content)) return content;
    throw new Error('it must be one object');
  } catch (error) {
    throw new Rejection(`${name} is not the JSON that evoGateway writes: ${messageOf(error)}`);
  }
}

export function importEvoGateway(folder: Folder): Imported {
  const text = readFile(folder, CFG);
  if (text === undefined) throw new Rejection(`there is no ${CFG} in that folder, nor in its config folder.`);
  const cfg = new Cfg(text);
  const isV3 =
    ['MQTT_PUB_TOPIC', 'MQTT_SUB_TOPIC', 'DEVICES_FILE'].some((key) => cfg.has(key)) && !cfg.has('MQTT_ROOT_TOPIC');
  const schemaName = cfg.text('SCHEMA_FILE') || 'ramses_rf_schema.json';
  const schema = readJson(folder, schemaName) ?? (isV3 ? readJson(folder, 'ramsesrf_schema.json') : undefined);
  const usesZones = isV3 && cfg.flag('LOAD_ZONES_FROM_FILE', true);
  const devices = new DeviceImport({
    schema: schema ?? {},
    aliases: (isV3 && readJson(folder, cfg.text('DEVICES_FILE') || 'devices.json')) || {},
    zoneNames: (usesZones && readJson(folder, cfg.text('ZONES_FILE') || 'zones.json')) || {},
  });
  const settings = settingsOf(cfg, isV3, devices.controller);
  const willScan = Object.keys(devices.entries).length === 0;
  const notes: string[] = [];
  if (!schema || !devices.controller) {
    const advice = willScan ? 'The first run scans for your system.' : 'Send a scan request once the gateway runs.';
    notes.push(`${schemaName} names no controller, or is missing. ${advice}`);
  }
  if (!cfg.text('MQTT_SERVER'))
    notes.push('there is no MQTT_SERVER, so the embedded broker will run. Set mqtt.url to use your own.');
  notes.push(...devices.notes);
  if (cfg.unused.length > 0) notes.push(`these settings have no counterpart: ${cfg.unused.join(', ')}.`);
  return {
    settings,
    schema: { devices: devices.entries, ignored: devices.blocked.length > 0 ? { [PORT]: devices.blocked } : null },
    notes,
  };
}
