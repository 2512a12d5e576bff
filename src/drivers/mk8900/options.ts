import type { z } from 'zod';
import { matching } from '../../core/scalars.js';
import { linkOptions } from '../../link/options.js';

export const BAUD_RATE = 9600;

export const portOptions = linkOptions.extend({
  baud_rate: linkOptions.shape.baud_rate.default(BAUD_RATE),
  watchdog: linkOptions.shape.watchdog.default(30),
  utc_offset: matching(/^[+-](0\d|1[0-4]):[0-5]\d$/, 'an offset such as +01:00')
    .optional()
    .meta({
      title: 'UTC offset',
      description: 'The offset from UTC that the clock is set to, all year. By default, the gateway detects it.',
    }),
});

export type PortOptions = z.infer<typeof portOptions>;
