/** The Velbus keys in gateway.yaml and schema.yaml. */
import querystring from 'node:querystring';
import { z } from 'zod';
import { syncClock } from '../../core/ports/clock-sync.js';
import { matching, secret, text } from '../../core/scalars.js';
import { isNetwork, linkOptions } from '../../link/options.js';

export const BAUD_RATE = 38_400;

export const portOptions = linkOptions.extend({
  baud_rate: linkOptions.shape.baud_rate.default(BAUD_RATE),
  // A bus may be quiet, but its modules are polled at least every five minutes.
  watchdog: linkOptions.shape.watchdog.default(900),
  sync_clock: syncClock,
  key: secret.optional().meta({ title: 'Key', description: 'The key of a Signum or of velbus-tcp.' }),
});

export type PortOptions = z.infer<typeof portOptions>;

/** The option `key`, or else the user part of a URL such as `tls://KEY@host:port`, which is how velbus-aio takes it. */
export function keyOf({ key, path }: PortOptions): string | undefined {
  if (key !== undefined || !isNetwork(path)) return key;
  // Unlike decodeURIComponent, this accepts a % that starts no escape.
  return querystring.unescape(new URL(path).username) || undefined;
}

export const entryOptions = z
  .object({
    names: z.record(matching(/^[1-9]\d?$/, 'a channel'), text, 'must be a mapping of channels to names').meta({
      title: 'Channel names',
      description: 'Names for the channels of a module, in place of the names stored in the module.',
    }),
  })
  .partial();
