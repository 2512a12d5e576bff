/** Reads the folder of an evoGateway v3 or v4. */
import { basename } from 'node:path';
import { messageOf, Rejection } from '../../core/errors.js';
import { isRecord } from '../../core/scalars.js';
import type { Patch } from '../../core/schema/schema.js';
import { CFG, Cfg } from './cfg.js';
import { Devices } from './devices.js';
import { PORT, settingsOf } from './settings.js';

/** Gives the text of a file by its path in the folder, or nothing. */
export type Folder = (path: string) => string | undefined;

export interface Imported {
  readonly settings: object;
  readonly schema: Patch;
  /** What did not carry over. */
  readonly notes: readonly string[];
}

/** v4 keeps its files in `config/`, and v3 beside the program. A path from another machine is tried by its name. */
function find(folder: Folder, path: string): string | undefined {
  const name = basename(path.replaceAll('\\', '/'));
  return folder(`config/${name}`) ?? folder(path) ?? folder(name);
}

function readJson(folder: Folder, name: string): Readonly<Record<string, unknown>> | undefined {
  const text = find(folder, name);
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
  const text = find(folder, CFG);
  if (text === undefined) throw new Rejection(`there is no ${CFG} in that folder, nor in its config folder.`);
  const cfg = new Cfg(text);
  const isV3 =
    ['MQTT_PUB_TOPIC', 'MQTT_SUB_TOPIC', 'DEVICES_FILE'].some((key) => cfg.has(key)) && !cfg.has('MQTT_ROOT_TOPIC');
  const schemaName = cfg.text('SCHEMA_FILE') || 'ramses_rf_schema.json';
  const schema = readJson(folder, schemaName) ?? (isV3 ? readJson(folder, 'ramsesrf_schema.json') : undefined);
  const usesZones = isV3 && cfg.flag('LOAD_ZONES_FROM_FILE', true);
  const devices = new Devices({
    schema: schema ?? {},
    aliases: (isV3 && readJson(folder, cfg.text('DEVICES_FILE') || 'devices.json')) || {},
    zoneNames: (usesZones && readJson(folder, cfg.text('ZONES_FILE') || 'zones.json')) || {},
  });
  const settings = settingsOf(cfg, isV3, devices.controller);
  const isScanned = Object.keys(devices.entries).length === 0;
  const notes = [
    ...(schema && devices.controller
      ? []
      : [
          `${schemaName} names no controller, or is missing. ${isScanned ? 'The first run scans for your system.' : 'Send a scan request once the gateway runs.'}`,
        ]),
    ...(cfg.text('MQTT_SERVER')
      ? []
      : ['there is no MQTT_SERVER, so the embedded broker will run. Set mqtt.url to use your own.']),
    ...devices.notes,
    ...(cfg.unused.length > 0 ? [`these settings have no counterpart: ${cfg.unused.join(', ')}.`] : []),
  ];
  return {
    settings,
    schema: { devices: devices.entries, ignored: devices.blocked.length > 0 ? { [PORT]: devices.blocked } : null },
    notes,
  };
}
