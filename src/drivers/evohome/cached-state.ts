import { z } from 'zod';
import { faultLogFormat } from './state/fault-log.js';
import { valueSourcesFormat } from './state/value-sources.js';
import { zoneDemandFormat } from './state/zone-demand.js';
import { topologyFormat } from './topology/topology.js';

const cachedStateFormat = z.object({
  topology: topologyFormat.catch(() => ({})),
  guesses: topologyFormat.catch(() => ({})),
  /** The zone demand. Release 0.1.0 stores it under this key. */
  calls: zoneDemandFormat.catch(() => ({})),
  /** The time of a clean stop. It is absent while the port runs, and so also after a crash. */
  stopped_at: z.number().optional().catch(undefined),
  faults: faultLogFormat.catch(() => ({})),
  value_sources: valueSourcesFormat.catch(() => ({})),
});

export type CachedState = z.infer<typeof cachedStateFormat>;

/** A part that is missing or damaged is empty. */
export function readCachedState(content: unknown): CachedState {
  return cachedStateFormat.safeParse(content).data ?? cachedStateFormat.parse({});
}
