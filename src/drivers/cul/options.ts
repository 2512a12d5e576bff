/** The CUL keys in gateway.yaml and schema.yaml. */
import { z } from 'zod';
import { syncClock } from '../../core/ports/clock-sync.js';
import { flag, matching } from '../../core/scalars.js';
import { baudRateAmong, linkOptions } from '../../link/options.js';

/** a-culfw has the second on the serial pins of a MapleCUN or a CUBe, and the first on every other board. */
export const BAUD_RATES = [38_400, 115_200] as const;

const maxAddress = matching(/^[\dA-Fa-f]{6}$/, 'six hex digits');
const code = matching(/^([01Ff]{10})?[01Ff]{2}$/, 'the last 2, or all 12, of the symbols 0, 1 and F');

export const portOptions = linkOptions.extend({
  baud_rate: baudRateAmong(BAUD_RATES),
  // The stick is polled for its credit every 30 s.
  watchdog: linkOptions.shape.watchdog.default(120),
  max_address: maxAddress.optional().meta({
    title: 'MAX! address',
    description: 'The address that your MAX! devices are paired to, if they are already paired.',
  }),
  sync_clock: syncClock,
});

export type PortOptions = z.infer<typeof portOptions>;

export const entryOptions = z
  .object({
    on_code: code.meta({
      title: 'On code',
      description: 'The code that switches an Intertechno outlet on. The default is FF.',
    }),
    off_code: code.meta({
      title: 'Off code',
      description: 'The code that switches an Intertechno outlet off. The default is F0.',
    }),
    dimmer: flag.meta({ title: 'Dimmer', description: 'Whether a self-learning outlet can dim.' }),
    paired_to: maxAddress.meta({
      title: 'Paired to',
      description: 'The address that a MAX! device is paired to. The gateway fills it in.',
    }),
  })
  .partial();

export type EntryOptions = z.infer<typeof entryOptions>;
