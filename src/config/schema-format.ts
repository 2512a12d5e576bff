/** What `schema.yaml` may contain. */
import { z } from 'zod';
import { duration, entityId, matching, oneOf, text, wholeEntityId } from '../core/scalars.js';
import { ROLES } from '../core/schema/schema.js';
import { toNumber } from '../core/units.js';

export const SCHEMA_FILE = 'schema.yaml';
export const SCHEMA_VERSION = 1;

const MOST_INNER_KEYS = 200;

function byKey<Value>(value: z.ZodType<Value>, values: string): z.ZodType<Record<string, Value>> {
  return z
    .record(z.string(), value, `must be a mapping of keys to ${values}`)
    .refine((record) => Object.keys(record).length <= MOST_INNER_KEYS, `can have at most ${MOST_INNER_KEYS} keys`);
}

export const entryShape = {
  port: text.describe('The id of a port in gateway.yaml.'),
  address: text.describe('The address of the device on that port.'),
  name: text.optional().describe('<area>, <model>, <id>, <address> and any option of the entry are filled in.'),
  area: text.optional().describe('The room that it is in.'),
  model: text.optional().describe('The gateway fills this in.'),
  as: oneOf(ROLES).optional().describe('What a relay is used as.'),
  offline_after: duration.optional().describe('The silence after which it counts as offline. 0 is never.'),
  entity_id: entityId,
  entity_ids: byKey(wholeEntityId, 'entity ids')
    .optional()
    .describe('The ids of single entities in Home Assistant, by the end of their unique ids.'),
  unique_id_prefix: matching(/^\w{1,64}$/, 'a word of letters, digits and "_"')
    .optional()
    .describe('Part of its ids in Home Assistant. The gateway fills it in when another port has the same address.'),
  imported: byKey(z.union([text, z.array(text)], 'must be text or a list'), 'values')
    .optional()
    .describe('What an import wrote. The gateway updates a key that still has this value.'),
};

const anyMapping = z.record(z.string(), z.unknown(), 'must be a mapping of keys to values');

export const fileShape = {
  version: z
    .preprocess(
      (input) => toNumber(input) ?? input,
      z.literal(SCHEMA_VERSION, `must be ${SCHEMA_VERSION}. A higher one needs a newer Hearthgate`),
    )
    .optional(),
  devices: anyMapping.optional().describe('The devices, by the id that their topics use.'),
  heating_plans: anyMapping.optional().describe('Weekly schedules for any thermostats, by id.'),
  boilers: anyMapping.optional().describe('Relays that follow the demand of valves, by id.'),
  areas: anyMapping.optional().describe('Rooms, by the name that their devices have as area.'),
  scenes: anyMapping.optional().describe('Switches over any commands, by id.'),
  ignored: anyMapping.optional().describe('By port, the addresses to keep out of the inbox.'),
};
