/** An adapter queues a frame, and retries it for up to a minute. These hooks drop the frame once its command has ended. */
import { getMethod, getPrivate, wrapMethod } from './hooks.js';
import { wrapZnpWrites } from './znp-requests.js';

/** A status of Z-Stack after which zigbee-herdsman does not try again. */
const ZNP_FAILURE = 1;

/** Returns the signal of the command that the calling code works for, if any. */
type CurrentSignal = () => AbortSignal | undefined;

function guardZStack(adapter: unknown, znp: unknown, currentSignal: CurrentSignal): void {
  wrapZnpWrites(znp, (write, { carriesFrame }) => {
    if (carriesFrame) currentSignal()?.throwIfAborted();
    return write();
  });
  // After a status, unlike an error, the adapter restores the entry that a retry may have removed from the stick.
  wrapMethod(adapter, 'dataRequest', async (send) => {
    const signal = currentSignal();
    try {
      return signal?.aborted ? ZNP_FAILURE : await send();
    } catch (error) {
      if (signal?.aborted) return ZNP_FAILURE;
      throw error;
    }
  });
}

/** Each adapter has only some of these members. */
function guardOtherAdapter(adapter: unknown, currentSignal: CurrentSignal): void {
  const unlessEnded = async (send: () => unknown): Promise<unknown> => {
    currentSignal()?.throwIfAborted();
    return send();
  };
  const eachAttempt = 'sendZclFrameToEndpointInternal';
  if (getPrivate(adapter, eachAttempt)) wrapMethod(adapter, eachAttempt, unlessEnded);
  const queue = getPrivate(adapter, 'queue');
  if (!queue) return;
  const execute = getMethod(queue, 'execute');
  wrapMethod(queue, 'execute', (original, [job, key]) =>
    typeof job === 'function' ? execute(() => unlessEnded(() => job()), key) : original(),
  );
}

export function installSendGuard(adapter: unknown, currentSignal: CurrentSignal): void {
  const znp = getPrivate(adapter, 'znp');
  if (znp) guardZStack(adapter, znp, currentSignal);
  else guardOtherAdapter(adapter, currentSignal);
}
