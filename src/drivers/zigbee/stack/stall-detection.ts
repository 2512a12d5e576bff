/** Notices that the stick no longer takes what is written to it, even if its own frames still arrive. */
import type { EventEmitter } from 'node:events';
import { Socket } from 'node:net';
import { messageOf } from '../../../core/errors.js';
import { getPrivate, wrapMethod } from './hooks.js';
import { wrapZnpWrites } from './znp-requests.js';

/** How zigbee-herdsman says that a wait has ended without an answer. */
const TIMEOUT = /after \d+ ?ms|timed? ?out/i;
/** Every Z-Stack answers the requests of this subsystem at once, whatever the devices do. Some firmware lacks others. */
const ZDO_SUBSYSTEM = 5;

interface StallParts {
  /** Aborts if the command that the calling code works for ends unfinished. */
  currentInterruption(): AbortSignal | undefined;
  onStall(): void;
}

/** Calls `onSuspicion` if the work times out, or if its command ends first. */
async function watch(work: () => unknown, signal: AbortSignal | undefined, onSuspicion: () => void): Promise<unknown> {
  signal?.addEventListener('abort', onSuspicion);
  try {
    return await work();
  } catch (error) {
    const message = messageOf(error);
    if (TIMEOUT.test(message) && !message.includes('failed with status')) onSuspicion();
    throw error;
  } finally {
    signal?.removeEventListener('abort', onSuspicion);
  }
}

export function installStallDetection(adapter: unknown, transport: EventEmitter, parts: StallParts): void {
  const { currentInterruption, onStall } = parts;
  const znp = getPrivate(adapter, 'znp');
  if (znp) {
    wrapZnpWrites(znp, (write, { subsystem, carriesFrame }) => {
      const interruption = currentInterruption();
      if (carriesFrame) return watch(write, interruption, onStall);
      // A command may look for a route. The watchdog's own requests have the time that its option gives them.
      return interruption && subsystem === ZDO_SUBSYSTEM ? watch(write, undefined, onStall) : write();
    });
    return;
  }
  // The other adapters do not show the stick's own answer, so any byte from the stick counts as that answer.
  let chunkCount = 0;
  transport.on('data', () => chunkCount++);
  for (const name of ['sendZclFrameToEndpoint', 'sendZclFrameToGroup']) {
    wrapMethod(adapter, name, (send) => {
      const countBefore = chunkCount;
      return watch(send, currentInterruption(), () => {
        if (chunkCount === countBefore) onStall();
      });
    });
  }
}

/** After an ordinary close, the operating system would still deliver the bytes that it has buffered. */
export function resetSocket(transport: unknown): void {
  const socket = getPrivate(transport, 'socketInstance');
  if (socket instanceof Socket && !socket.destroyed && !socket.connecting) socket.resetAndDestroy();
}
