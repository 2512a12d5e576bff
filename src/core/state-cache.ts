/** What the gateway keeps between runs beside the schema. If it is lost, the values are read from the hardware again. */
import mapObjIndexed from 'ramda/es/mapObjIndexed';
import { z } from 'zod';
import { cachedLease } from './commands/leases.js';
import { cachedReading } from './devices/cached-reading.js';
import { inboxEntry } from './devices/inbox.js';
import { cachedRule } from './devices/rule-addresses.js';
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
  /** By port, the name of the driver that it last had. Release 0.1.0 wrote neither this key nor those below it. */
  drivers: z.record(z.string(), z.string()).default({}),
  /** By device key. See `IdPrefixes`. */
  id_prefixes: z.record(z.string(), z.string()).optional(),
  /** By device key. See `Leases`. */
  leases: z.record(z.string(), cachedLease).default({}),
  /** See `RuleAddresses`. */
  rules: z.array(cachedRule).default([]),
  /** Device keys. See `LabelWait`. */
  labelled: z.array(z.string()).optional(),
  /** In milliseconds since 1970. */
  saved_at: z.number().optional(),
});

export type StateCache = z.infer<typeof stateCacheFormat>;

export const EMPTY_STATE_CACHE: StateCache = stateCacheFormat.parse({
  version: STATE_CACHE_VERSION,
  devices: {},
  inbox: [],
  entries: {},
  ports: {},
});

/** The latest time that the last run is known to have reached. */
export function lastSaveOf({ saved_at, devices }: StateCache): number {
  return saved_at ?? Math.max(0, ...Object.values(devices).map(({ last_seen }) => last_seen));
}

/** Release 0.1.0 announced every device at once. */
export function labelledKeysOf({ labelled, entries }: StateCache): readonly string[] {
  return labelled ?? Object.keys(entries);
}

/** No device of release 0.1.0 has a prefix, so those devices keep their ids when a second bus is added. */
export function idPrefixesOf({ id_prefixes, devices }: StateCache): Record<string, string> {
  return id_prefixes ?? mapObjIndexed(() => '', devices);
}
