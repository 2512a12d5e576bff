import { Rejection } from '../../core/errors.js';
import { BACKUP_FILE, type NetworkSettings, networkFormat } from '../../drivers/zigbee/network-store.js';
import { type Folder, recordOrEmpty, resolveSecret, SETTINGS_FILE } from './folder.js';

/** Zigbee2MQTT forms its network with these values for the settings that are absent. */
const DEFAULTS = {
  pan_id: 0x1a62,
  extended_pan_id: 'dd'.repeat(8),
  key: '01030507090b0d0f00020406080a0c0d',
  channel: 11,
};

/** By our name for a setting: Zigbee2MQTT's name, and what it must be. */
const EXPECTED: Readonly<Record<string, string>> = {
  pan_id: 'pan_id must be a whole number from 1 to 65534',
  extended_pan_id: 'ext_pan_id must be a list of 8 numbers from 0 to 255',
  key: 'network_key must be a list of 16 numbers from 0 to 255',
  channel: 'channel must be a whole number from 11 to 26',
};

/** Returns `NaN` for anything else, and also for a key with no value. */
function toWholeNumber(value: unknown): number {
  return /^(\d+|0x[\da-f]+|0o[0-7]+)$/i.test(String(value)) ? Number(value) : Number.NaN;
}

function toHex(bytes: unknown): string | undefined {
  const numbers = [bytes].flat().map(toWholeNumber);
  return numbers.every((number) => number <= 0xff) ? Buffer.from(numbers).toString('hex') : undefined;
}

/** `advanced` is that section of Zigbee2MQTT's settings. */
export function readNetworkSettings(folder: Folder, advanced: Record<string, unknown>): NetworkSettings {
  const panId = resolveSecret(folder, advanced.pan_id);
  const extendedPanId = resolveSecret(folder, advanced.ext_pan_id);
  const key = resolveSecret(folder, advanced.network_key);
  if ([panId, extendedPanId, key].includes('GENERATE'))
    throw new Rejection('this Zigbee2MQTT has never started, so it has no network to adopt.');
  const network = networkFormat.safeParse({
    version: 1,
    pan_id: panId === undefined ? DEFAULTS.pan_id : toWholeNumber(panId),
    extended_pan_id: extendedPanId === undefined ? DEFAULTS.extended_pan_id : toHex(extendedPanId),
    key: key === undefined ? DEFAULTS.key : toHex(key),
    channel: advanced.channel === undefined ? DEFAULTS.channel : toWholeNumber(advanced.channel),
    is_formed: true,
  });
  if (network.success) return network.data;
  throw new Rejection(`${SETTINGS_FILE}: under advanced, ${EXPECTED[String(network.error.issues[0]?.path[0])]}.`);
}

function extendedPanIdMatches(configured: string, inBackup: unknown): boolean {
  // Z-Stack replaces the default with the stick's own address.
  if (configured === DEFAULTS.extended_pan_id) return true;
  // Adapters differ in the byte order that they write to the backup.
  const reversed = Buffer.from(configured, 'hex').reverse().toString('hex');
  return [configured, reversed].includes(String(inBackup).toLowerCase());
}

export function assertBackupMatches(network: NetworkSettings, backup: Record<string, unknown>): void {
  if (typeof backup.channel !== 'number')
    throw new Rejection(`${BACKUP_FILE} is damaged: its channel is not a number. Restore it from a backup.`);
  const differences = [
    Number.parseInt(String(backup.pan_id), 16) !== network.pan_id && 'pan_id',
    !extendedPanIdMatches(network.extended_pan_id, backup.extended_pan_id) && 'ext_pan_id',
    String(recordOrEmpty(backup.network_key).key).toLowerCase() !== network.key && 'network_key',
    backup.channel !== network.channel && 'channel',
  ].filter(Boolean);
  if (differences.length > 0)
    throw new Rejection(
      `${SETTINGS_FILE} and ${BACKUP_FILE} differ in ${differences.join(', ')}. If ZIGBEE2MQTT_CONFIG_ variables set them, put their values in a copy of the folder, and import that.`,
    );
}
