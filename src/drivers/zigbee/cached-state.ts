/** The format of `Port.cachedState`. Released versions have stored these keys, so they must not change. */
import { z } from 'zod';
import { expose } from './exposes/format.js';

/** All that is needed to describe a device before the stick is open. */
const profile = z.object({
  model: z.string(),
  vendor: z.string().optional(),
  exposes: z.array(expose),
  isMains: z.boolean(),
  takesFirmware: z.boolean(),
  /** Not every device of a model that takes firmware has the cluster for it. */
  hasFirmwareCluster: z.boolean().optional(),
  /** The model's converter can switch `state` on with a timer. */
  takesTimedOn: z.boolean().optional(),
  /** By the name of an expose, the longest time between two reports, in seconds. */
  reportIntervals: z.record(z.string(), z.number()).optional(),
});

export type Profile = z.infer<typeof profile>;

export const cachedStateFormat = z.object({
  profiles: z.record(z.string(), profile),
  /** By address, the state as the converters have it. Some converters read it. */
  states: z.record(z.string(), z.record(z.string(), z.unknown())),
  /** The devices that were removed, and have not yet received the request to leave the network. */
  leaving: z.array(z.string()),
  /** The devices that have refused or ignored On With Timed Off. */
  withoutTimer: z.array(z.string()).optional(),
});

export type CachedState = z.infer<typeof cachedStateFormat>;
