/** Reads a Zigbee2MQTT data folder. It holds keys and passwords, so no message quotes a value. */
import { z } from 'zod';
import { Rejection } from '../../core/errors.js';
import { isRecord, jsonOf, toBoolean } from '../../core/scalars.js';
import { looksLikeTemplate } from '../../core/schema/naming.js';
import type { Patch } from '../../core/schema/schema.js';
import {
  BACKUP,
  DATABASE,
  IMPORTED_STATE,
  NETWORK,
  type NetworkSettings,
  networkFormat,
  recordsOf,
} from '../../drivers/zigbee/network-store.js';
import { groupAddress } from '../../drivers/zigbee/options.js';

const SETTINGS = 'configuration.yaml';
/** A setting that is absent has these values there, and so does the network. */
const DEFAULTS = {
  pan_id: 0x1a62,
  extended_pan_id: 'dd'.repeat(8),
  key: '01030507090b0d0f00020406080a0c0d',
  channel: 11,
};
/** The keys of a device that are about Zigbee2MQTT itself. The others are its converters' options. */
const OWN_KEYS =
  /^(friendly_name|description|homeassistant|retain|retention|qos|debounce(_ignore)?|throttle|optimistic|filtered_\w+|availability|icon|disabled|legacy|disable_automatic_update_check)$/;

export interface Folder {
  text(name: string): string | undefined;
  /** With every scalar as text. */
  yaml(name: string): unknown;
  list(name: string): string[];
}

export interface Adoption {
  readonly port: Readonly<Record<string, unknown>>;
  readonly general: Readonly<Record<string, unknown>>;
  readonly entries: readonly { readonly name: string; readonly entry: Patch & { readonly address: string } }[];
  /** By name, the files of the folder `zigbee`. */
  readonly files: Readonly<Record<string, string>>;
  readonly notes: readonly string[];
}

const patch: z.ZodType<Patch> = z.lazy(() =>
  z.record(
    z.string(),
    z
      .union([z.string(), z.array(z.string()), patch])
      .nullable()
      .catch(null),
  ),
);
const members = z.array(z.object({ deviceIeeeAddr: z.string(), endpointID: z.number() })).catch([]);

function section(value: unknown): Record<string, unknown> {
  return isRecord(value) ? value : {};
}

/** `'!secret key'` stands for a value in `secret.yaml`. */
function resolved(folder: Folder, value: unknown): unknown {
  const [, file, key = ''] = (typeof value === 'string' && /^!(\S+?)(?:\.ya?ml)? (.+)$/.exec(value)) || [];
  if (!file) return value;
  const secret = section(folder.yaml(`${file}.yaml`) ?? folder.yaml(`${file}.yml`))[key];
  if (secret === undefined) throw new Rejection(`${SETTINGS} takes ${key} from ${file}.yaml, which does not have it.`);
  return secret;
}

function hexOf(bytes: unknown): string | undefined {
  return bytes === undefined ? undefined : Buffer.from([bytes].flat().map(Number)).toString('hex');
}

function networkOf(folder: Folder, advanced: Record<string, unknown>): NetworkSettings {
  const [pan, extended, key] = ['pan_id', 'ext_pan_id', 'network_key'].map((name) => resolved(folder, advanced[name]));
  if ([pan, extended, key].includes('GENERATE'))
    throw new Rejection('this Zigbee2MQTT has never started, so it has no network to adopt.');
  const network = networkFormat.safeParse({
    version: 1,
    pan_id: Number(pan ?? DEFAULTS.pan_id),
    extended_pan_id: hexOf(extended) ?? DEFAULTS.extended_pan_id,
    key: hexOf(key) ?? DEFAULTS.key,
    channel: Number(advanced.channel ?? DEFAULTS.channel),
    is_formed: true,
  });
  if (!network.success)
    throw new Rejection(`${SETTINGS} has no valid ${network.error.issues[0]?.path.join()} under advanced.`);
  return network.data;
}

function refuseMismatch(network: NetworkSettings, backup: Record<string, unknown>): void {
  // Adapters differ in which way round they write it. For the default, Z-Stack has the stick's own address.
  const extended = [network.extended_pan_id, Buffer.from(network.extended_pan_id, 'hex').reverse().toString('hex')];
  const differing = Object.entries({
    pan_id: Number.parseInt(String(backup.pan_id), 16) !== network.pan_id,
    ext_pan_id:
      network.extended_pan_id !== DEFAULTS.extended_pan_id && !extended.includes(String(backup.extended_pan_id)),
    network_key: section(backup.network_key).key !== network.key,
    channel: backup.channel !== network.channel,
  }).flatMap(([name, differs]) => (differs ? name : []));
  if (differing.length > 0)
    throw new Rejection(
      `${SETTINGS} and ${BACKUP} differ in ${differing.join(', ')}. If ZIGBEE2MQTT_CONFIG_ variables set them, put their values in a copy of the folder, and import that.`,
    );
}

/** `devices` and `groups` may be in files of their own. */
function listed(folder: Folder, value: unknown): Record<string, unknown> {
  if (isRecord(value) || value === undefined) return section(value);
  return Object.assign({}, ...[value].flat().map((name) => section(folder.yaml(String(name)))));
}

function entryOf(address: string, written: Record<string, unknown>, more: Patch): Adoption['entries'][number] {
  const given = [section(written.homeassistant).name, written.friendly_name].find((each) => typeof each === 'string');
  const name = given && given !== address ? given : undefined;
  const entry = { address, name: name && !looksLikeTemplate(name) ? name : null, ...more };
  return { name: String(written.friendly_name ?? address), entry };
}

export function readZigbee2Mqtt(folder: Folder): Adoption {
  const settings = folder.yaml(SETTINGS);
  if (!isRecord(settings)) throw new Rejection(`this is no Zigbee2MQTT data folder: it has no ${SETTINGS}.`);
  const [advanced, serial, mqtt] = [section(settings.advanced), section(settings.serial), section(settings.mqtt)];
  const network = networkOf(folder, advanced);
  const [database = '', backup, state] = [DATABASE, BACKUP, 'state.json'].map((name) => folder.text(name));
  const records = recordsOf(database);
  if (!records) throw new Rejection(`${DATABASE} is missing or damaged. Restore it from a backup, and import again.`);
  const saved = section(jsonOf(backup ?? ''));
  if ('network_key' in saved) refuseMismatch(network, saved);

  const zigbee2mqtt = String(mqtt.base_topic ?? 'zigbee2mqtt');
  const [devices, groups] = [listed(folder, settings.devices), listed(folder, settings.groups)];
  const entries = records.flatMap(({ type, ieeeAddr, groupID, members: list }) => {
    if (type === 'Group') {
      const seats = members.parse(list).map(({ deviceIeeeAddr, endpointID }) => `${deviceIeeeAddr}/${endpointID}`);
      const written = groups[String(groupID)];
      return isRecord(written) ? entryOf(groupAddress(Number(groupID)), written, { members: seats, zigbee2mqtt }) : [];
    }
    const written = section(devices[String(ieeeAddr)]);
    const options = Object.entries(patch.parse(written)).filter(([key]) => !OWN_KEYS.test(key));
    const more = { options: options.length > 0 ? Object.fromEntries(options) : null, zigbee2mqtt };
    return type === 'Coordinator' ? [] : entryOf(String(ieeeAddr), written, more);
  });

  const isUsable = typeof serial.port === 'string' && !serial.port.startsWith('mdns:');
  const [url, username, password] = [mqtt.server, mqtt.user, mqtt.password].map((value) => resolved(folder, value));
  const discovery_prefix = section(settings.homeassistant).discovery_topic;
  const notes = [
    `the topics under ${zigbee2mqtt}/. Home Assistant keeps its entities; other programs need the new topics.`,
    !isUsable && 'the place of the stick. Correct its path in gateway.yaml.',
    (folder.list('external_converters').length > 0 || settings.external_converters) &&
      'external converters. Their devices work from their standard clusters.',
    (folder.list('external_extensions').length > 0 || settings.external_extensions) && 'external extensions.',
    Object.keys(section(settings.device_options)).length > 0 &&
      'device_options. Give each device its own options in schema.yaml.',
    [settings.blocklist, settings.passlist].flat().some(Boolean) &&
      'the blocklist and the passlist. Only what is in the schema is published.',
    (mqtt.ca || mqtt.cert) && 'the certificates of the broker. Name them under mqtt in gateway.yaml.',
  ].filter((note) => typeof note === 'string');
  return {
    port: {
      path: isUsable ? String(serial.port).replace(/^socket:/, 'tcp:') : '/dev/ttyACM0',
      adapter: serial.adapter === 'auto' ? undefined : serial.adapter,
      baud_rate: Number(serial.baudrate) || undefined,
      rtscts: serial.rtscts === undefined ? undefined : toBoolean(serial.rtscts),
      transmit_power: advanced.transmit_power,
    },
    general: { mqtt: url && { url, username, password }, homeassistant: discovery_prefix && { discovery_prefix } },
    entries,
    files: {
      [DATABASE]: database,
      ...(backup && { [BACKUP]: backup }),
      ...(state && { [IMPORTED_STATE]: state }),
      [NETWORK]: `${JSON.stringify(network, null, 2)}\n`,
    },
    notes,
  };
}
