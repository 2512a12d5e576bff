import { z } from 'zod';
import type { Value } from './feature.js';

const jsonValue: z.ZodType<Value> = z.json();

export const cachedValues = z.record(z.string(), jsonValue);

/** A device's last known values, as they are saved between runs. */
export const cachedReading = z.object({
  values: cachedValues,
  last_seen: z.number(),
  /** By channel, when its value was heard. Only a clean stop saves it: at a crash, a newer value may have been lost. */
  heard: z.record(z.string(), z.number()).optional(),
});

export type CachedReading = z.infer<typeof cachedReading>;
