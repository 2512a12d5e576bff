/** What `gateway.yaml` may hold. One definition gives the types, the errors and the JSON Schema. */
import { z } from 'zod';
import type { PortSettings } from '../core/ports/port-context.js';
import {
  flag,
  isRecord,
  listOf,
  mapping,
  matching,
  numberFrom,
  oneOf,
  secret,
  text,
  topic,
  wholeNumber,
} from '../core/scalars.js';

export const SETTINGS_FILE = 'gateway.yaml';

export const PORT_ID = /^[A-Za-z0-9][\w-]{0,63}$/;
const LOOPBACK = /^(localhost|::1|127(\.\d{1,3}){3})$/;

/** The message must not quote the URL, because it may contain a password. */
const brokerUrl = z
  .string('must be text')
  .refine(
    (url) => /^(mqtts?|wss?):\/\/[^/]/i.test(url) && URL.canParse(url),
    'must look like mqtt://host:1883, or start with mqtts, ws or wss',
  );

function zoneNamed(name: string): string | undefined {
  try {
    return new Intl.DateTimeFormat('en', { timeZone: name }).resolvedOptions().timeZone;
  } catch {
    return undefined;
  }
}

/** Node needs the exact capitals, and would silently use UTC for any other spelling. */
const timeZone = text
  .refine((name) => /^[A-Z]/i.test(name) && zoneNamed(name), 'must be a time zone such as Europe/Amsterdam')
  .overwrite((name) => zoneNamed(name) ?? name);

const mqtt = mapping({
  url: brokerUrl.optional().describe('The broker. Without it, the gateway runs one of its own.'),
  username: text.optional(),
  password: secret.optional(),
  base_topic: topic.default('hearthgate').describe('The first level of every topic.'),
  client_id: text.optional().describe('By default it is made from base_topic, and differs with each start.'),
  ca: text.optional().describe('A PEM file with the certificate authority to trust.'),
  cert: text.optional().describe('A PEM file with the client certificate.'),
  key: text.optional().describe('A PEM file with the key of the client certificate.'),
  reject_unauthorized: flag.default(true).describe('false accepts any certificate that the broker shows.'),
  embedded_host: text.default('127.0.0.1').describe('Where the embedded broker listens.'),
  embedded_port: wholeNumber(0, 65_535).default(1883),
})
  .refine(({ url, embedded_host, password }) => url || password || LOOPBACK.test(embedded_host), {
    path: ['embedded_host'],
    error: 'is open to the network, so set mqtt.username and mqtt.password',
  })
  .refine(({ url, username, password }) => !password || username || url?.includes('@'), {
    path: ['password'],
    error: 'needs a username beside it',
  })
  .refine(({ cert, key }) => !cert === !key, { path: ['cert'], error: 'and key go together: give both' })
  .refine(({ url, ca, cert }) => !(ca || cert) || /^(mqtts|wss):/i.test(url ?? ''), {
    path: ['url'],
    error: 'must start with mqtts or wss, or the certificates would go unused',
  });

const homeassistant = mapping({
  enabled: flag.default(true).describe('Whether to announce the devices to Home Assistant.'),
  discovery_prefix: topic.default('homeassistant'),
  suggest_entity_ids: flag.default(true).describe('Whether new entities get ids made from the ids in the schema.'),
});

const web = mapping({
  enabled: flag.default(true).describe('Whether to serve the web page and its API.'),
  host: text.default('127.0.0.1').describe('Any address but loopback needs a password.'),
  allowed_hosts: listOf(text)
    .overwrite((hosts) => hosts.flatMap((host) => host.split(/[\s,]+/)))
    .default([])
    .describe('Other names that the page is opened by, such as a proxy’s.'),
  port: wholeNumber(0, 65_535).default(8099),
  password: secret.optional(),
}).refine(({ enabled, host, password }) => !enabled || password || LOOPBACK.test(host), {
  path: ['host'],
  error: 'is open to the network, so set web.password',
});

const evogateway = mapping({
  enabled: flag.default(false).describe('Whether to keep up the topics of evoGateway too.'),
  port: text.optional().describe('The evohome port. By default, the first.'),
  layout: oneOf(['v4', 'v4_legacy', 'v3']).default('v4'),
  root_topic: topic.default('evogateway'),
  command_topic: topic.optional().describe('The whole topic. By default, <root_topic>/system/_command.'),
  json: flag.default(true).describe('Whether each message is published as JSON.'),
  key_values: flag.default(true).describe('Whether each key of it is published under its own topic.'),
  group_by_zone: flag.default(true),
  dhw_is_zone: flag.default(true),
  dhw_topic: topic.default('_dhw'),
  system_topic: topic.optional().describe('By default "system", and "_zone_independent" in the v3 layout.'),
  relays_topic: topic.default('relays'),
  unknown_topic: topic.optional().describe('By default "_zone_unknown", and "unknown" in the v4 layout.'),
  zones_topic: topic.optional().describe('In the v4_legacy layout, the level above the state topics of zones.'),
  gateway_name: text.default('evoGateway'),
  discovery: flag.default(false).describe('Whether to keep up the entities of evoGateway in Home Assistant.'),
  id_prefix: matching(/^[\w-]{1,64}$/, 'a word of letters, digits, "_" and "-"')
    .default('evo_gateway')
    .describe('What their unique ids start with.'),
});

const location = mapping({ latitude: numberFrom(-90, 90, '°'), longitude: numberFrom(-180, 180, '°') });

export const sections = { mqtt, homeassistant, web, evogateway, location };

export const generalShape = {
  version: wholeNumber(1, 1).default(1).describe('The version of this format.'),
  log_level: oneOf(['debug', 'info', 'warn', 'error']).default('info'),
  log_format: oneOf(['text', 'json']).default('text'),
  time_source: text.optional().describe('The id of a port whose clock is used in place of the host’s.'),
  time_zone: timeZone.optional().describe('By default, the host’s.'),
};

export const portShape = {
  id: matching(PORT_ID, 'a word of letters, digits, "_" and "-"').describe('What the schema and the topics call it.'),
  driver: text,
};

export const settingsFormat = mapping({
  ...generalShape,
  mqtt: mqtt.prefault({}),
  homeassistant: homeassistant.prefault({}),
  web: web.prefault({}),
  evogateway: evogateway.prefault({}),
  location: z
    .preprocess(
      (input) => (isRecord(input) && Object.keys(input).length === 0 ? undefined : input),
      location.optional(),
    )
    .optional()
    .describe('Where the house is, to tell when the sun is down.'),
  ports: z.array(z.unknown(), 'must be a list: start each port with "- id:"').default([]),
});

/** In the add-on, `web.port` is only for ingress, and the password is for a second port. */
export interface AddonPage {
  /** The address from which the Supervisor forwards the requests of logged-in users. */
  readonly ingressPeer: string;
  /** The container's port that the user can publish on the host. */
  readonly directPort: number;
}

export interface Settings extends Omit<z.infer<typeof settingsFormat>, 'ports' | 'web'> {
  /** No file can set `addon`. Only the add-on does. */
  readonly web: z.infer<typeof web> & { readonly addon?: AddonPage };
  readonly ports: readonly PortSettings[];
}
