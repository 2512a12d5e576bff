import { Failure, messageOf } from '../core/errors.js';
import { type Clock, SECOND } from '../core/time/clock.js';

/** It includes the time that a request waits for an earlier request to the same host. */
const ANSWER_WITHIN = 10 * SECOND;

/** Runs a network request, and aborts it when it is late or when `signal` aborts. Every error names the host. */
export async function withDeadline<Result>(
  clock: Clock,
  host: string,
  signal: AbortSignal | undefined,
  send: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const abort = new AbortController();
  const aborted = new Promise<never>((_, reject) => {
    abort.signal.addEventListener('abort', () => reject(abort.signal.reason));
  });
  const withdraw = (): void => abort.abort(new Failure('the request was withdrawn'));
  const cancel = clock.after(ANSWER_WITHIN, () =>
    abort.abort(new Failure(`no answer within ${ANSWER_WITHIN / SECOND} s`)),
  );
  if (signal?.aborted) withdraw();
  signal?.addEventListener('abort', withdraw);
  try {
    return await Promise.race([aborted, send(abort.signal)]);
  } catch (error) {
    throw new Failure(`${host}: ${messageOf(error)}.`);
  } finally {
    cancel();
    signal?.removeEventListener('abort', withdraw);
  }
}
