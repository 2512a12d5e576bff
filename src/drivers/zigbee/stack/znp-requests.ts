import { getMethod, getPrivate, wrapMethod } from './hooks.js';

interface ZnpRequest {
  readonly subsystem: unknown;
  /** It sends a frame to a device or a group. */
  readonly carriesFrame: boolean;
}

/**
 * Wraps each request to a Z-Stack at the moment at which its turn has come. `write` writes it to the transport, and
 * waits for the stick's answer.
 */
export function wrapZnpWrites(znp: unknown, wrapper: (write: () => unknown, request: ZnpRequest) => unknown): void {
  const queue = getPrivate(znp, 'queue');
  const run = getMethod(queue, 'run');
  /** Set only during a call of `znp.request`, which joins the queue before it returns. */
  let joining: ZnpRequest | undefined;
  wrapMethod(znp, 'request', (original, [subsystem, name]) => {
    joining = { subsystem, carriesFrame: name === 'dataRequest' || name === 'dataRequestExt' };
    try {
      return original();
    } finally {
      joining = undefined;
    }
  });
  wrapMethod(queue, 'run', (original, [job]) => {
    const request = joining;
    if (!request || typeof job !== 'function') return original();
    return run(() => wrapper(() => job(), request));
  });
}
