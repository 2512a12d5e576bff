/** The format of `Port.cachedState`. It is stored in a file, so its keys must not change. */
import { z } from 'zod';

const moduleRecord = z.object({
  type: z.number(),
  build: z.number().nullable(),
  /** The sub-addresses, starting with slot 1. A disabled sub-address is `null`. */
  subs: z.array(z.number().nullable()),
  name: z.string(),
  /** By channel. */
  names: z.record(z.string(), z.string()),
  /** By channel, only for the inputs that are set up as counters. */
  counters: z.record(z.string(), z.object({ unit: z.enum(['kWh', 'm³', 'L']), multiplier: z.number() })),
  /** The channels of a DALI gateway that have a device connected. */
  fitted: z.array(z.number()),
  /** The module answered every request when its settings were last read. */
  isComplete: z.boolean(),
});

/** By module address, in decimal. */
const cachedStateFormat = z.record(z.string(), moduleRecord);

export type ModuleRecord = z.infer<typeof moduleRecord>;
export type CachedState = z.infer<typeof cachedStateFormat>;

/** Returns an empty state if the input is missing or damaged. */
export function parseCachedState(input: unknown): CachedState {
  return cachedStateFormat.safeParse(input).data ?? {};
}

export function blankRecord(type: number): ModuleRecord {
  return { type, build: null, subs: [], name: '', names: {}, counters: {}, fitted: [], isComplete: false };
}
