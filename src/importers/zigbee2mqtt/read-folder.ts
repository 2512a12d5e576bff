import { Rejection } from '../../core/errors.js';
import { isRecord, jsonOf, toBoolean } from '../../core/scalars.js';
import {
  BACKUP_FILE,
  DATABASE_FILE,
  IMPORTED_STATE_FILE,
  NETWORK_FILE,
  parseDatabase,
} from '../../drivers/zigbee/network-store.js';
import { type NamedEntry, readEntries } from './entries.js';
import { type Folder, recordOrEmpty, resolveSecret, SETTINGS_FILE } from './folder.js';
import { assertBackupMatches, readNetworkSettings } from './network.js';

type Settings = Readonly<Record<string, unknown>>;

interface ImportedData {
  readonly port: Settings;
  /** The keys of `gateway.yaml` that are not about the port. */
  readonly general: Settings;
  readonly entries: readonly NamedEntry[];
  /** The files for the folder `zigbee`, by name. */
  readonly files: Readonly<Record<string, string>>;
  /** What was not imported. */
  readonly notes: readonly string[];
}

/** Returns `undefined` if Zigbee2MQTT finds the stick by itself. */
function stickPathOf(settings: Settings): string | undefined {
  const { port } = recordOrEmpty(settings.serial);
  return typeof port === 'string' && !port.startsWith('mdns:') ? port.replace(/^socket:/, 'tcp:') : undefined;
}

function portSettingsOf(settings: Settings): Settings {
  const serial = recordOrEmpty(settings.serial);
  return {
    path: stickPathOf(settings) ?? '/dev/ttyACM0',
    adapter: serial.adapter === 'auto' ? undefined : serial.adapter,
    baud_rate: Number(serial.baudrate) || undefined,
    rtscts: serial.rtscts === undefined ? undefined : toBoolean(serial.rtscts),
    transmit_power: recordOrEmpty(settings.advanced).transmit_power,
  };
}

function generalSettingsOf(folder: Folder, settings: Settings): Settings {
  const mqtt = recordOrEmpty(settings.mqtt);
  const url = resolveSecret(folder, mqtt.server);
  const username = resolveSecret(folder, mqtt.user);
  const password = resolveSecret(folder, mqtt.password);
  const discoveryPrefix = recordOrEmpty(settings.homeassistant).discovery_topic;
  return {
    mqtt: url && { url, username, password },
    homeassistant: discoveryPrefix && { discovery_prefix: discoveryPrefix },
  };
}

function listNotImported(folder: Folder, settings: Settings, baseTopic: string): string[] {
  const mqtt = recordOrEmpty(settings.mqtt);
  return [
    `the topics under ${baseTopic}/. Home Assistant keeps its entities; other programs need the new topics.`,
    stickPathOf(settings) === undefined && 'the place of the stick. Correct its path in gateway.yaml.',
    (folder.list('external_converters').length > 0 || settings.external_converters) &&
      'external converters. Their devices work from their standard clusters.',
    (folder.list('external_extensions').length > 0 || settings.external_extensions) && 'external extensions.',
    Object.keys(recordOrEmpty(settings.device_options)).length > 0 &&
      'device_options. Give each device its own options in schema.yaml.',
    [settings.blocklist, settings.passlist].flat().some(Boolean) &&
      'the blocklist and the passlist. Only what is in the schema is published.',
    (mqtt.ca || mqtt.cert) && 'the certificates of the broker. Name them under mqtt in gateway.yaml.',
  ].filter((note): note is string => typeof note === 'string');
}

/** Reads and checks a Zigbee2MQTT data folder. It writes nothing. */
export function readZigbee2Mqtt(folder: Folder): ImportedData {
  const settings = folder.yaml(SETTINGS_FILE);
  if (!isRecord(settings)) throw new Rejection(`this is no Zigbee2MQTT data folder: it has no ${SETTINGS_FILE}.`);
  const network = readNetworkSettings(folder, recordOrEmpty(settings.advanced));
  const databaseText = folder.text(DATABASE_FILE) ?? '';
  const backupText = folder.text(BACKUP_FILE);
  const stateText = folder.text('state.json');
  const records = parseDatabase(databaseText);
  if (!records)
    throw new Rejection(`${DATABASE_FILE} is missing or damaged. Restore it from a backup, and import again.`);
  const backup = recordOrEmpty(jsonOf(backupText ?? ''));
  if ('network_key' in backup) assertBackupMatches(network, backup);

  const baseTopic = String(recordOrEmpty(settings.mqtt).base_topic ?? 'zigbee2mqtt');
  return {
    entries: readEntries(folder, settings, records, baseTopic),
    port: portSettingsOf(settings),
    general: generalSettingsOf(folder, settings),
    files: {
      [DATABASE_FILE]: databaseText,
      ...(backupText && { [BACKUP_FILE]: backupText }),
      ...(stateText && { [IMPORTED_STATE_FILE]: stateText }),
      [NETWORK_FILE]: `${JSON.stringify(network, null, 2)}\n`,
    },
    notes: listNotImported(folder, settings, baseTopic),
  };
}
