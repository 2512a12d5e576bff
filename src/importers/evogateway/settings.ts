import { BAUD_RATES } from '../../drivers/evohome/options.js';
import { slug } from '../../outputs/evogateway/slug.js';
import { urlHost } from '../host.js';
import { DEFAULT_PATH, PATH_KINDS, packetLogLimits, portPathOf } from '../ramses-rf/port.js';
import type { Cfg } from './cfg.js';

export const PORT = 'heating';

function topicIn(cfg: Cfg, key: string): string | undefined {
  const topic = cfg.text(key)?.replace(/^\/+|\/+$/g, '') || undefined;
  if (!/[#+]/.test(topic ?? '')) return topic;
  throw cfg.refusal(key, 'is a topic, so it cannot have "#" or "+". A comment needs a line of its own.');
}

function v3Topics(cfg: Cfg): object {
  return {
    layout: 'v3',
    root_topic: topicIn(cfg, 'MQTT_PUB_TOPIC'),
    command_topic: topicIn(cfg, 'MQTT_SUB_TOPIC'),
    system_topic: topicIn(cfg, 'MQTT_ZONE_INDEP_TOPIC'),
    unknown_topic: topicIn(cfg, 'MQTT_ZONE_UNKNOWN'),
    dhw_topic: topicIn(cfg, 'DHW_ZONE_PREFIX'),
    gateway_name: cfg.text('THIS_GATEWAY_NAME') || 'EvoGateway',
  };
}

function v4Topics(cfg: Cfg): object {
  const root = topicIn(cfg, 'MQTT_ROOT_TOPIC') ?? 'evogateway';
  const isLegacy = cfg.flag('MQTT_LEGACY_TOPIC_STRUCTURE', false);
  const legacy = {
    system_topic:
      topicIn(cfg, 'MQTT_SYSTEM_SUBTOPIC') ?? (cfg.has('MQTT_SYSTEM_SUBTOPIC') ? '_zone_independent' : undefined),
    unknown_topic: topicIn(cfg, 'MQTT_ZONE_UNKNOWN_SUBTOPIC'),
    zones_topic: topicIn(cfg, 'MQTT_ZONES_SUBTOPIC'),
    relays_topic: topicIn(cfg, 'MQTT_RELAYS_SUBTOPIC'),
  };
  const prefix = cfg.text('HA_DISCOVERY_ID_PREFIX');
  const clientId = cfg.text('MQTT_CLIENTID');
  const discovery = cfg.flag('HA_DISCOVERY_ENABLED', false);
  return {
    layout: isLegacy ? 'v4_legacy' : 'v4',
    root_topic: root,
    command_topic: `${root}/${topicIn(cfg, 'MQTT_CMD_TOPIC') ?? 'system/_command'}`,
    ...(isLegacy && legacy),
    dhw_is_zone: cfg.flag('MQTT_DHW_IS_ZONE', true),
    dhw_topic: topicIn(cfg, 'MQTT_DHW_ZONE_SUBTOPIC'),
    gateway_name: cfg.text('THIS_GATEWAY_NAME') || undefined,
    ...(discovery && { discovery, id_prefix: slug(prefix || clientId || 'evoGateway').replace(/^_+|_+$/g, '') }),
  };
}

function pathOf(cfg: Cfg, notes: string[]): string {
  const path = portPathOf(cfg.plain('COM_PORT') || DEFAULT_PATH, notes);
  if (path) return path;
  throw cfg.refusal('COM_PORT', `is not supported. Import a copy that has ${PATH_KINDS} there.`);
}

function baudRateOf(cfg: Cfg, notes: string[]): number | undefined {
  const baudRate = cfg.wholeNumber('COM_BAUD') || undefined;
  if (baudRate && baudRate !== BAUD_RATES[0])
    notes.push(
      `COM_BAUD is ${baudRate}, but evoGateway always uses ${BAUD_RATES[0]}. If the port stays offline, delete its baud_rate.`,
    );
  return baudRate;
}

function brokerOf(cfg: Cfg): string | undefined {
  const server = cfg.plain('MQTT_SERVER');
  if (!server) return undefined;
  const host = urlHost(server);
  if (host) return `mqtt://${host}:1883`;
  throw cfg.refusal(
    'MQTT_SERVER',
    'must be only a host name or an IP address. Set another port later, in gateway.yaml.',
  );
}

/** The content of `gateway.yaml`. A key that is undefined keeps its default. */
export function settingsOf(cfg: Cfg, isV3: boolean, controller: string | undefined, notes: string[]): object {
  const url = brokerOf(cfg);
  const username = cfg.text('MQTT_USER') || undefined;
  const keysWithJson = cfg.flag('MQTT_PUB_KV_WITH_JSON', !isV3);
  const onlyJson = cfg.flag('MQTT_PUB_AS_JSON', false);
  const level = cfg
    .plain('LOG_LEVEL')
    ?.toLowerCase()
    .replace(/^(critical|fatal)/, 'error');
  const port = {
    id: PORT,
    driver: 'evohome',
    path: pathOf(cfg, notes),
    baud_rate: baudRateOf(cfg, notes),
    controller,
    listen_only: cfg.flag('DISABLE_SENDING', false) || undefined,
    eavesdrop: cfg.flag('ENABLE_EAVESDROP', false) || undefined,
    watchdog: cfg.wholeNumber('RF_RESTART_TIMEOUT'),
    packet_log: cfg.plain('PACKET_LOG_FILE') !== '',
    ...packetLogLimits(cfg.wholeNumber('LOG_FILE_ROTATE_BYTES'), cfg.wholeNumber('LOG_FILE_ROTATE_COUNT')),
  };
  return {
    version: 1,
    mqtt: {
      url,
      username,
      password: (username && cfg.text('MQTT_PW')) || undefined,
    },
    homeassistant: { enabled: true, discovery_prefix: topicIn(cfg, 'HA_DISCOVERY_PREFIX') },
    log_level: ['debug', 'warn', 'error'].find((word) => level?.startsWith(word)) ?? 'info',
    ports: [port],
    evogateway: {
      enabled: true,
      ...(isV3 ? v3Topics(cfg) : v4Topics(cfg)),
      json: keysWithJson || onlyJson,
      key_values: keysWithJson || !onlyJson,
      group_by_zone: cfg.flag('MQTT_GROUP_BY_ZONE', true),
    },
  };
}
