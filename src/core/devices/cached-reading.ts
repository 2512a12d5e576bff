import { z } from 'zod';
import type { Value } from './feature.js';

const jsonValue: z.ZodType<Value> = z.json();

/** A device's last known values, as they are saved between runs. */
export const cachedReading = z.object({
  values: z.record(z.string(), jsonValue),
  last_seen: z.number(),
});

export type CachedReading = z.infer<typeof cachedReading>;
