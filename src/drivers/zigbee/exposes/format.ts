/** What the converters say that a device exposes, as the plain data that is also kept between runs. */
import { z } from 'zod';

export const PUBLISHED = 1;
export const SETTABLE = 2;
export const READABLE = 4;

const word = z.union([z.string(), z.number(), z.boolean()]);
const bound = z.number().optional().catch(undefined);

export const expose = z.object({
  type: z.string(),
  /** What it means. */
  name: z.string().default(''),
  /** Its key in the converters' payloads. */
  property: z.string().default(''),
  label: z.string().optional(),
  access: z.number().default(0),
  endpoint: z.coerce.string().optional(),
  category: z.enum(['config', 'diagnostic']).optional(),
  unit: z.string().nullish(),
  value_min: bound,
  value_max: bound,
  value_step: bound,
  value_on: word.optional(),
  value_off: word.optional(),
  values: z.array(word).optional(),
  presets: z.array(z.object({ value: z.unknown() })).optional(),
  get features() {
    return z.array(expose).optional();
  },
  get item_type() {
    return expose.optional();
  },
});

export type Expose = z.infer<typeof expose>;

/** All that is needed to describe a device before the stick is open. */
export const profile = z.object({
  model: z.string(),
  vendor: z.string().optional(),
  exposes: z.array(expose),
  isMains: z.boolean(),
  takesFirmware: z.boolean(),
});

export type Profile = z.infer<typeof profile>;
