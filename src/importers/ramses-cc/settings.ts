/** The port and the broker. */
import { quote } from '../../core/errors.js';
import { isRecord, toBoolean, wholeNumber } from '../../core/scalars.js';
import { OWN_STICK } from '../../drivers/evohome/codec/device-id.js';
import { BAUD_RATES } from '../../drivers/evohome/options.js';
import { urlHost } from '../host.js';
import { DEFAULT_PATH, PATH_KINDS, packetLogLimits, portPathOf } from '../ramses-rf/port.js';
import { asRecord, firstId, hasContent, type Json, nonEmptyText } from '../ramses-rf/values.js';

/** ramses_cc stores these values although the user has not chosen them. */
const DEFAULTS: Readonly<Record<string, string>> = {
  scan_interval: '60',
  restore_cache: 'true',
  'restore_cache.restore_schema': 'true',
  'restore_cache.restore_state': 'true',
  'serial_port.timeout': '0',
  'serial_port.xonxoff': 'true',
  'packet_log.buffer_capacity': '0',
  'packet_log.flush_interval': '60',
  'ramses_rf.enforce_known_list': 'true',
  'ramses_rf.max_zones': '12',
  'ramses_rf.reduce_processing': '0',
  'ramses_rf.use_native_ot': 'prefer',
  'advanced_features.auto_notify': 'true',
  'advanced_features.lost_threshold_days': '7',
  'advanced_features.ssot_migration_done': 'true',
};

const ADD_ON_HOST = /^(core-mosquitto|localhost|127\.0\.0\.1)$/;

interface Broker {
  readonly url: string;
  readonly username: string | undefined;
  readonly password: string | undefined;
}

function brokerOf(mqtt: Json | undefined, notes: string[]): Broker | undefined {
  const host = urlHost(nonEmptyText(mqtt?.broker) ?? '');
  if (!mqtt || !host) {
    notes.push('the broker, because Home Assistant has none. Set mqtt.url to a broker that both will use.');
    return undefined;
  }
  const { port, username, password, certificate, client_cert, tls_insecure, transport, ws_path } = mqtt;
  if (ADD_ON_HOST.test(host))
    notes.push(`the address of the broker. ${host} works only on the machine or in the add-ons of Home Assistant.`);
  if ((certificate && certificate !== 'auto') || client_cert || tls_insecure)
    notes.push('the certificates of the broker. Set mqtt.ca, mqtt.cert, mqtt.key or mqtt.reject_unauthorized.');
  const isWebSocket = transport === 'websockets';
  const scheme = (isWebSocket ? 'ws' : 'mqtt') + (certificate ? 's' : '');
  const path = (isWebSocket && nonEmptyText(ws_path)?.replace(/^\/?/, '/')) || '';
  const user = (typeof username === 'string' && username) || undefined;
  return {
    url: `${scheme}://${host}:${wholeNumber(1, 65_535).safeParse(port).data ?? 1883}${path}`,
    username: user,
    password: (user && typeof password === 'string' && password) || undefined,
  };
}

/** The buffer replaces half of a surrogate pair, which cannot be encoded. */
function percentEncoded(text: string): string {
  return encodeURIComponent(Buffer.from(text).toString());
}

/** The URL of a ramses_esp that ramses_cc reaches through Home Assistant's MQTT integration. */
function espUrlOf({ url, username, password }: Broker, topic: unknown, stick: unknown): string {
  const login = [username, password].flatMap((part) => (part ? percentEncoded(part) : [])).join(':');
  const id = firstId(stick);
  const levels = [...(nonEmptyText(topic) ?? 'RAMSES/GATEWAY').split('/'), id === OWN_STICK ? null : id];
  const path = levels.flatMap((level) => (level ? percentEncoded(level) : [])).join('/');
  return `${url.replace('://', login ? `://${login}@` : '://')}/${path.replaceAll('%3A', ':')}`;
}

function pathOf(portName: string | null | undefined, notes: string[]): string {
  const path = portName && portPathOf(portName, notes);
  if (path) return path;
  const reason = portName ? `it is not ${PATH_KINDS}` : 'it was not found';
  notes.push(`the port, because ${reason}. Set the path in gateway.yaml, which is now ${DEFAULT_PATH}.`);
  return DEFAULT_PATH;
}

function unreadKeys(value: unknown, path: string): string[] {
  if (isRecord(value))
    return Object.entries(value).flatMap(([key, each]) => unreadKeys(each, path ? `${path}.${key}` : key));
  const isDefault = !Array.isArray(value) && String(value).toLowerCase() === DEFAULTS[path];
  return hasContent(value) && !isDefault ? [path] : [];
}

export interface Settings {
  readonly port: object;
  readonly general: object;
  /** These notes do not count for a house that has its own `gateway.yaml`. */
  readonly brokerNotes: readonly string[];
}

export function settingsOf(options: Json, mqtt: Json | undefined, notes: string[]): Settings {
  const { serial_port, packet_log, ramses_rf, mqtt_use_ha, mqtt_topic, mqtt_hgi_id, ...others } = options;
  const { port_name = serial_port, baudrate, ...otherSerial } = asRecord(serial_port);
  const { disable_sending, enable_eavesdrop, disable_polling, disable_discovery, ...otherRadio } = asRecord(ramses_rf);
  const { rotate_bytes, rotate_backups, packet_log_retention_days, ...restOfLog } = asRecord(packet_log);
  const { file_name, packet_log_prefix, packet_log_path, ...otherLog } = restOfLog;

  const numberOf = (key: string, value: unknown, min: number, max: number): number | undefined => {
    const number = wholeNumber(min, max).safeParse(value).data;
    if (number === undefined && hasContent(value)) notes.push(`${key}, because ${quote(value)} is not a valid number.`);
    return number;
  };
  const brokerNotes: string[] = [];
  const portName = nonEmptyText(port_name);
  const usesBroker = toBoolean(mqtt_use_ha) === true || portName === 'mqtt_ha';
  const broker = brokerOf(mqtt, usesBroker ? notes : brokerNotes);
  const baudRate = numberOf('baudrate', baudrate, 300, 4_000_000);
  const hasLog = [packet_log, file_name, packet_log_prefix, packet_log_path].some(nonEmptyText);
  if (hasLog) notes.push('the name of the packet log. It is now in the folder logs, and is rotated by size.');
  // An unclear value must not make a port send that only listened.
  const isListenOnly = toBoolean(disable_sending) ?? hasContent(disable_sending);
  const port = {
    path: pathOf(usesBroker ? broker && espUrlOf(broker, mqtt_topic, mqtt_hgi_id) : portName, notes),
    baud_rate: baudRate === BAUD_RATES[0] ? undefined : baudRate,
    listen_only: isListenOnly || undefined,
    eavesdrop: toBoolean(enable_eavesdrop) || undefined,
    // The second is the older name of the first.
    poll: toBoolean(disable_polling) || toBoolean(disable_discovery) ? 0 : undefined,
    ...(hasLog && {
      packet_log: true,
      ...packetLogLimits(
        numberOf('rotate_bytes', rotate_bytes, 0, Number.MAX_SAFE_INTEGER),
        numberOf('the number of packet logs', rotate_backups ?? packet_log_retention_days, 0, Number.MAX_SAFE_INTEGER),
      ),
    }),
  };
  const unread = unreadKeys({ ...others, serial_port: otherSerial, packet_log: otherLog, ramses_rf: otherRadio }, '');
  if (unread.length > 0) notes.push(`these settings have no counterpart: ${unread.map(quote).join(', ')}.`);
  return { port, general: { mqtt: broker }, brokerNotes };
}
