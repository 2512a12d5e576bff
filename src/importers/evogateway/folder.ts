/** Reads the folder of an evoGateway v3 or v4. */
import { basename } from 'node:path';
import { Rejection } from '../../core/errors.js';
import type { Patch } from '../../core/schema/schema.js';
import { parseJsonObject } from '../json-file.js';
import { CFG, Cfg } from './cfg.js';
import { importDevices } from './devices.js';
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

function readJson(folder: Folder, name: string, notes: string[]): Readonly<Record<string, unknown>> | undefined {
  const text = readFile(folder, name);
  if (text?.trim()) return parseJsonObject(text, name, 'evoGateway');
  if (text !== undefined) notes.push(`${name} is empty, so no names come from it.`);
  return undefined;
}

export function importEvoGateway(folder: Folder): Imported {
  const text = readFile(folder, CFG);
  if (text === undefined) throw new Rejection(`there is no ${CFG} in that folder, nor in its config folder.`);
  if (!text.trim()) throw new Rejection(`${CFG} is empty. Restore it from a backup, and import again.`);
  const cfg = new Cfg(text);
  const notes: string[] = [];
  const isV3 =
    ['MQTT_PUB_TOPIC', 'MQTT_SUB_TOPIC', 'DEVICES_FILE'].some((key) => cfg.has(key)) && !cfg.has('MQTT_ROOT_TOPIC');
  const schemaName = cfg.plain('SCHEMA_FILE') || 'ramses_rf_schema.json';
  const schema =
    readJson(folder, schemaName, notes) ?? (isV3 ? readJson(folder, 'ramsesrf_schema.json', notes) : undefined);
  const usesZones = isV3 && cfg.flag('LOAD_ZONES_FROM_FILE', true);
  const devices = importDevices({
    schema: schema ?? {},
    aliases: (isV3 && readJson(folder, cfg.plain('DEVICES_FILE') || 'devices.json', notes)) || {},
    zoneNames: (usesZones && readJson(folder, cfg.plain('ZONES_FILE') || 'zones.json', notes)) || {},
  });
  const settings = settingsOf(cfg, isV3, devices.controller, notes);
  const willScan = Object.keys(devices.entries).length === 0;
  if (!schema || !devices.controller) {
    const advice = willScan ? 'The first run scans for your system.' : 'Send a scan request once the gateway runs.';
    notes.push(`${schemaName} names no controller, or is missing. ${advice}`);
  }
  if (!cfg.plain('MQTT_SERVER'))
    notes.push('there is no MQTT_SERVER, so the embedded broker will run. Set mqtt.url to use your own.');
  notes.push(...devices.notes, ...cfg.doubts);
  if (cfg.text('MQTT_CLIENTID'))
    notes.push(
      'MQTT_CLIENTID, because two programs with one id disconnect each other. If you need it, set mqtt.client_id.',
    );
  if (cfg.unused.length > 0) notes.push(`these settings have no counterpart: ${cfg.unused.join(', ')}.`);
  return {
    settings,
    schema: { devices: devices.entries, ignored: devices.blocked.length > 0 ? { [PORT]: devices.blocked } : null },
    notes,
  };
}
