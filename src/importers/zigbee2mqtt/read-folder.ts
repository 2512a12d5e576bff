import { Rejection } from '../../core/errors.js';
import { isRecord, jsonOf } from '../../core/scalars.js';
import { BACKUP_FILE, DATABASE_FILE, IMPORTED_STATE_FILE, NETWORK_FILE } from '../../drivers/zigbee/network-store.js';
import { parseJsonObject } from '../json-file.js';
import { readRecords } from './database.js';
import { type NamedEntry, readEntries } from './entries.js';
import { type Folder, QUOTE_HINT, recordOrEmpty, SETTINGS_FILE } from './folder.js';
import { assertBackupMatches, readNetworkSettings } from './network.js';
import { readSettings, type Settings } from './settings.js';

const STATE_FILE = 'state.json';

interface ImportedData {
  readonly port: object;
  /** The keys of `gateway.yaml` that are not about the port. */
  readonly general: object;
  readonly entries: readonly NamedEntry[];
  /** The files for the folder `zigbee`, by name. */
  readonly files: Readonly<Record<string, string>>;
  /** What was not imported. */
  readonly notes: readonly string[];
}

/** Returns `undefined` if Zigbee2MQTT finds the stick by itself. */
function stickPathOf({ serial: { port } }: Settings): string | undefined {
  return port?.startsWith('mdns:') ? undefined : port?.replace(/^socket:/, 'tcp:');
}

function adapterOf({ serial: { adapter } }: Settings): string | undefined {
  return adapter === 'auto' ? undefined : adapter;
}

function portSettingsOf(settings: Settings): object {
  const { serial, advanced, experimental } = settings;
  return {
    path: stickPathOf(settings) ?? '/dev/ttyACM0',
    adapter: adapterOf(settings),
    baud_rate: serial.baudrate ?? advanced.baudrate,
    rtscts: serial.rtscts ?? advanced.rtscts,
    transmit_power: advanced.transmit_power ?? experimental.transmit_power,
  };
}

function generalSettingsOf({ mqtt, homeassistant, advanced }: Settings): object {
  const { server, user, password, reject_unauthorized } = mqtt;
  const discoveryPrefix = homeassistant.discovery_topic ?? advanced.homeassistant_discovery_topic;
  return {
    mqtt: server && { url: server, username: user, password, reject_unauthorized },
    homeassistant: discoveryPrefix && { discovery_prefix: discoveryPrefix },
  };
}

/** `content` is the whole of `configuration.yaml`. */
function listNotImported(folder: Folder, content: Record<string, unknown>, settings: Settings): string[] {
  const mqtt = recordOrEmpty(content.mqtt);
  const hasItems = (...keys: string[]): boolean => keys.flatMap((key) => content[key]).some(Boolean);
  return [
    stickPathOf(settings) === undefined && 'the place of the stick. Correct its path in gateway.yaml.',
    !adapterOf(settings) && 'the kind of stick. Unless it is a CC2531 or a CC2652, set its adapter in gateway.yaml.',
    !settings.mqtt.server && 'the broker, because mqtt.server is not set. Set mqtt.url in gateway.yaml.',
    mqtt.password === null && `the broker's password, because mqtt.password has no value. ${QUOTE_HINT}`,
    (folder.list('external_converters').length > 0 || hasItems('external_converters')) &&
      'external converters. Their devices work from their standard clusters.',
    (folder.list('external_extensions').length > 0 || hasItems('external_extensions')) && 'external extensions.',
    Object.keys(recordOrEmpty(content.device_options)).length > 0 &&
      'device_options. Give each device its own options in schema.yaml.',
    hasItems('blocklist', 'passlist', 'ban', 'whitelist') &&
      'the blocklist and the passlist. Only what is in the schema is published.',
    (mqtt.ca || mqtt.cert) && 'the certificates of the broker. Name them under mqtt in gateway.yaml.',
  ].filter((note): note is string => typeof note === 'string' && note !== '');
}

/** Reads and checks a Zigbee2MQTT data folder. It writes nothing. */
export function readZigbee2Mqtt(folder: Folder): ImportedData {
  const content = folder.yaml(SETTINGS_FILE);
  if (!content) throw new Rejection(`this is no Zigbee2MQTT data folder: its ${SETTINGS_FILE} is missing or empty.`);
  const settings = readSettings(folder, content);
  const network = readNetworkSettings(folder, recordOrEmpty(content.advanced));
  const databaseText = folder.text(DATABASE_FILE) ?? '';
  const records = readRecords(databaseText);
  const baseTopic = settings.mqtt.base_topic ?? 'zigbee2mqtt';
  const notes = [
    `the topics under ${baseTopic}/. Home Assistant keeps its entities; other programs need the new topics.`,
    ...listNotImported(folder, content, settings),
  ];
  const files: Record<string, string> = {
    [DATABASE_FILE]: databaseText,
    [NETWORK_FILE]: `${JSON.stringify(network, null, 2)}\n`,
  };

  const backupText = folder.text(BACKUP_FILE);
  if (backupText?.trim()) {
    const backup = parseJsonObject(backupText, BACKUP_FILE, 'Zigbee2MQTT');
    if ('network_key' in backup) assertBackupMatches(network, backup);
    files[BACKUP_FILE] = backupText;
  } else if (backupText !== undefined) notes.push(`the backup of the stick, because ${BACKUP_FILE} is empty.`);

  const stateText = folder.text(STATE_FILE);
  if (stateText && isRecord(jsonOf(stateText))) files[IMPORTED_STATE_FILE] = stateText;
  else if (stateText !== undefined)
    notes.push(`the last values, because ${STATE_FILE} is damaged. The devices will report them again.`);

  const entries = readEntries(folder, content, records, baseTopic, notes);
  return { entries, port: portSettingsOf(settings), general: generalSettingsOf(settings), files, notes };
}
