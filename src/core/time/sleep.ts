import type { Clock } from './clock.js';

/** Resolves after `ms`, or as soon as `signal` aborts. It never rejects, so check the signal afterwards. */
export function sleep(clock: Clock, ms: number, signal?: AbortSignal): Promise<void> {
  if (signal?.aborted) return Promise.resolve();
  return new Promise((resolve) => {
    const end = (): void => {
      cancel();
      signal?.removeEventListener('abort', end);
      resolve();
    };
    const cancel = clock.after(ms, end);
    signal?.addEventListener('abort', end);
  });
}

/** The result of `work`, or `undefined` if it takes longer than `ms`. The work itself is not stopped. */
export async function withTimeout<Result>(
  clock: Clock,
  ms: number,
  work: Promise<Result>,
): Promise<Result | undefined> {
  const finished = new AbortController();
  try {
    return await Promise.race([work, sleep(clock, ms, finished.signal).then(() => undefined)]);
  } finally {
    finished.abort();
  }
}
