/** The Velbus keys in gateway.yaml and schema.yaml. */
import { z } from 'zod';
import { syncClock } from '../../core/ports/clock-sync.js';
import { matching, secret, text } from '../../core/scalars.js';
import { linkOptions } from '../../link/options.js';

export const portOptions = linkOptions.extend({
  baud_rate: linkOptions.shape.baud_rate.default(38_400),
  // A bus may be quiet, but its modules are polled at least every five minutes.
  watchdog: linkOptions.shape.watchdog.default(900),
  sync_clock: syncClock,
  key: secret.optional().meta({ title: 'Key', description: 'The key of a Signum or of velbus-tcp.' }),
});

export type PortOptions = z.infer<typeof portOptions>;

export const entryOptions = z
  .object({
    names: z.record(matching(/^[1-9]\d?$/, 'a channel'), text, 'must be a mapping of channels to names').meta({
      title: 'Channel names',
      description: 'Names for the channels of a module, in place of the names stored in the module.',
    }),
  })
  .partial();
