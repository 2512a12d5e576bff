/** What the gateway keeps between runs beside the schema. If it is lost, the values are read from the hardware again. */
import { z } from 'zod';
import { cachedReading } from './devices/cached-reading.js';
import { inboxEntry } from './devices/inbox.js';
import { writtenKeys } from './schema/schema-editor.js';

export const STATE_CACHE_VERSION = 1;

export const stateCacheFormat = z.object({
  version: z.literal(STATE_CACHE_VERSION),
  /** By device key: `<port>/<address>`. */
  devices: z.record(z.string(), cachedReading),
  inbox: z.array(inboxEntry),
  /** By device key, for every device that has been in the schema. */
  entries: z.record(z.string(), writtenKeys),
  /** By port, what its driver keeps. */
  ports: z.record(z.string(), z.unknown()),
});

export type StateCache = z.infer<typeof stateCacheFormat>;

export const EMPTY_STATE_CACHE: StateCache = stateCacheFormat.parse({
  version: STATE_CACHE_VERSION,
  devices: {},
  inbox: [],
  entries: {},
  ports: {},
});
