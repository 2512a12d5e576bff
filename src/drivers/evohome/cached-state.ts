import { z } from 'zod';
import { rememberedCalls } from './calls.js';
import { rememberedFaults } from './fault-log.js';
import { statements } from './topology.js';

const cachedStateFormat = z.object({
  topology: statements.catch(() => ({})),
  guesses: statements.catch(() => ({})),
  calls: rememberedCalls.catch(() => ({})),
  faults: rememberedFaults.catch(() => ({})),
});

export type CachedState = z.infer<typeof cachedStateFormat>;

/** A part that is missing or damaged is empty. */
export function readCachedState(content: unknown): CachedState {
  return cachedStateFormat.safeParse(content).data ?? cachedStateFormat.parse({});
}
