/** The format of `Port.cachedState`. It is stored in a file, so its keys must not change. */
import { z } from 'zod';

const cachedStateFormat = z.object({
  /** The offset from UTC that the module is set to, in milliseconds. It is absent before the first reading. */
  offset: z.number().optional(),
});

export type CachedState = z.infer<typeof cachedStateFormat>;

/** Returns an empty state if the input is missing or damaged. */
export function parseCachedState(input: unknown): CachedState {
  return cachedStateFormat.safeParse(input).data ?? {};
}
