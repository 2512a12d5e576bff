import { z } from 'zod';
import { faultLogFormat } from './state/fault-log.js';
import { zoneDemandFormat } from './state/zone-demand.js';
import { topologyFormat } from './topology/topology.js';

const cachedStateFormat = z.object({
  topology: topologyFormat.catch(() => ({})),
  guesses: topologyFormat.catch(() => ({})),
  calls: zoneDemandFormat.catch(() => ({})),
  faults: faultLogFormat.catch(() => ({})),
});

export type CachedState = z.infer<typeof cachedStateFormat>;

/** A part that is missing or damaged is empty. */
export function readCachedState(content: unknown): CachedState {
  return cachedStateFormat.safeParse(content).data ?? cachedStateFormat.parse({});
}
