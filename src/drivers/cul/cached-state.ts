/** The format of `Port.cachedState`. It is stored in a file, so its keys must not change. */
import { z } from 'zod';

const cachedStateFormat = z.object({
  /** The gateway's own MAX! address. */
  own: z.string().regex(/^[\dA-F]{6}$/),
});

export type CachedState = z.infer<typeof cachedStateFormat>;

/** Returns `undefined` if the input is missing or damaged. */
export function parseCachedState(input: unknown): CachedState | undefined {
  return cachedStateFormat.safeParse(input).data;
}
