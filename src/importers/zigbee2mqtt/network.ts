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

function toHex(bytes: unknown): string | undefined {
  return bytes === undefined ? undefined : Buffer.from([bytes].flat().map(Number)).toString('hex');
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
    pan_id: Number(panId ?? DEFAULTS.pan_id),
    extended_pan_id: toHex(extendedPanId) ?? DEFAULTS.extended_pan_id,
    key: toHex(key) ?? DEFAULTS.key,
    channel: Number(advanced.channel ?? DEFAULTS.channel),
    is_formed: true,
  });
  if (!network.success)
    throw new Rejection(`${SETTINGS_FILE} has no valid ${network.error.issues[0]?.path.join()} under advanced.`);
  return network.data;
}

function extendedPanIdMatches(configured: string, inBackup: unknown): boolean {
  // Z-Stack replaces the default with the stick's own address.
  if (configured === DEFAULTS.extended_pan_id) return true;
  // Adapters differ in the byte order that they write to the backup.
  const reversed = Buffer.from(configured, 'hex').reverse().toString('hex');
  return [configured, reversed].includes(String(inBackup));
}

export function assertBackupMatches(network: NetworkSettings, backup: Record<string, unknown>): void {
  const differences = [
    Number.parseInt(String(backup.pan_id), 16) !== network.pan_id && 'pan_id',
    !extendedPanIdMatches(network.extended_pan_id, backup.extended_pan_id) && 'ext_pan_id',
    recordOrEmpty(backup.network_key).key !== network.key && 'network_key',
    backup.channel !== network.channel && 'channel',
  ].filter(Boolean);
  if (differences.length > 0)
    throw new Rejection(
      `${SETTINGS_FILE} and ${BACKUP_FILE} differ in ${differences.join(', ')}. If ZIGBEE2MQTT_CONFIG_ variables set them, put their values in a copy of the folder, and import that.`,
    );
}
