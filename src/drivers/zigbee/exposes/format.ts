/** An "expose" is the converters' description of one capability of a device. This is the plain form that is cached. */
import { z } from 'zod';

/** The bits of `access`. */
export const PUBLISHED = 1;
export const SETTABLE = 2;
export const READABLE = 4;

const scalar = z.union([z.string(), z.number(), z.boolean()]);
const limit = z.number().optional().catch(undefined);

export const expose = z.object({
  type: z.string(),
  /** The meaning of the value, such as `temperature`. */
  name: z.string().default(''),
  /** The key in the converters' payloads, such as `temperature_2`. */
  property: z.string().default(''),
  label: z.string().optional(),
  access: z.number().default(0),
  endpoint: z.coerce.string().optional(),
  category: z.enum(['config', 'diagnostic']).optional(),
  unit: z.string().nullish(),
  value_min: limit,
  value_max: limit,
  value_step: limit,
  value_on: scalar.optional(),
  value_off: scalar.optional(),
  values: z.array(scalar).optional(),
  presets: z.array(z.object({ value: z.unknown() })).optional(),
  get features() {
    return z.array(expose).optional();
  },
  get item_type() {
    return expose.optional();
  },
});

export type Expose = z.infer<typeof expose>;

/** Leaves out an expose that does not fit the format. */
export function parseExposes(exposes: readonly unknown[] = []): Expose[] {
  return exposes.flatMap((each) => expose.safeParse(each).data ?? []);
}
