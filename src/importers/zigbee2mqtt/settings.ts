/** The keys of Zigbee2MQTT's `configuration.yaml` that are imported. */
import { z } from 'zod';
import { Rejection } from '../../core/errors.js';
import { flag, oneOf, problemsOf, secret, text, topic, wholeNumber } from '../../core/scalars.js';
import { ADAPTERS } from '../../drivers/zigbee/options.js';
import { type Folder, recordOrEmpty, resolveSecret, SETTINGS_FILE } from './folder.js';

/** A key with no value counts as absent. */
function optional<Value>(type: z.ZodType<Value>): z.ZodType<Value | undefined> {
  return z.preprocess((input) => (input === null || input === '' ? undefined : input), type.optional()).optional();
}

function section<Shape extends z.ZodRawShape>(shape: Shape): z.ZodType<z.infer<z.ZodObject<Shape>>> {
  return z
    .preprocess((input) => input ?? {}, z.object(shape, 'must have its keys on indented lines below it'))
    .prefault({});
}

const baudrate = optional(wholeNumber(300, 4_000_000));
const rtscts = optional(flag);
const transmit_power = optional(wholeNumber(-128, 127));

/** `advanced` and `experimental` have the places that some keys had before version 2. */
const settingsFormat = z.object({
  mqtt: section({
    server: optional(secret),
    user: optional(secret),
    password: optional(secret),
    base_topic: optional(text),
    reject_unauthorized: optional(flag),
  }),
  serial: section({ port: optional(text), adapter: optional(oneOf([...ADAPTERS, 'auto'])), baudrate, rtscts }),
  homeassistant: section({ discovery_topic: optional(topic) }),
  advanced: section({ baudrate, rtscts, transmit_power, homeassistant_discovery_topic: optional(topic) }),
  experimental: section({ transmit_power }),
});

export type Settings = z.infer<typeof settingsFormat>;

export function readSettings(folder: Folder, content: Record<string, unknown>): Settings {
  // Before version 2, `homeassistant` could be `true` or `false`.
  const checked = settingsFormat.safeParse({ ...content, homeassistant: recordOrEmpty(content.homeassistant) });
  if (!checked.success) {
    const lines = problemsOf(checked.error).map(({ path, message }) =>
      path.length > 1 ? `${SETTINGS_FILE}: under ${String(path[0])}, ${message}` : `${SETTINGS_FILE}: ${message}`,
    );
    throw new Rejection(lines.join('\n'));
  }
  const { mqtt } = checked.data;
  for (const key of ['server', 'user', 'password'] as const) {
    const value = optional(secret).safeParse(resolveSecret(folder, mqtt[key]));
    if (!value.success) throw new Rejection(`the secret for mqtt.${key} must be text. Put it in quotes.`);
    mqtt[key] = value.data;
  }
  return checked.data;
}
