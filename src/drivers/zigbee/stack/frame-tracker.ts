import { AsyncLocalStorage } from 'node:async_hooks';
import { Zcl } from 'zigbee-herdsman';
import type { CommandContext } from '../../../core/commands/command.js';
import { untilAborted } from '../until-aborted.js';
import { getPrivate, wrapMethod } from './hooks.js';

/** What happened to the frames of one command. */
export interface TrackedCommand {
  readonly command: CommandContext;
  /** Aborts if the command ends before its converters have finished. */
  readonly interruption: AbortSignal;
  sent: number;
  acknowledged: number;
  /** The first status with which the device refused a frame. */
  errorStatus?: string;
}

/** Work that is done for a command. A converter's timer inherits the scope, and may run after the work has ended. */
interface Scope {
  readonly tracked: TrackedCommand;
  isOpen: boolean;
}

const { write, writeUndiv, writeNoRsp, writeStructured, defaultRsp } = Zcl.Foundation;
const WRITE_COMMANDS = [write, writeUndiv, writeNoRsp, writeStructured].map(({ ID }) => ID);

/** The status is the last byte of a default response, and of a lock's response to lock or unlock. */
function errorStatusOf(reply: unknown): string | undefined {
  const header = getPrivate(reply, 'header');
  const data = getPrivate(reply, 'data');
  if (!(header instanceof Zcl.Header) || !Buffer.isBuffer(data)) return undefined;
  const hasStatus = header.isGlobal
    ? header.commandIdentifier === defaultRsp.ID
    : getPrivate(reply, 'clusterID') === Zcl.Clusters.closuresDoorLock.ID && header.commandIdentifier <= 1;
  const status = hasStatus && data.at(-1);
  return status ? (Zcl.Status[status] ?? `status ${status}`) : undefined;
}

/**
 * Counts the frames that a command sends, and their acknowledgements. A converter's result cannot confirm a command,
 * because the converter returns the expected state whether or not the device has answered.
 */
export class FrameTracker {
  readonly #scopes = new AsyncLocalStorage<Scope>();
  readonly #commandsByFrame = new WeakMap<Zcl.Frame, TrackedCommand>();
  #openScopes = 0;

  /** The signal of the command that the calling code works for, if any. */
  get currentSignal(): AbortSignal | undefined {
    return this.#current?.command.signal;
  }

  /** A converter may leave a frame on its way when it finishes, which does not abort this signal. */
  get currentInterruption(): AbortSignal | undefined {
    return this.#current?.interruption;
  }

  get #current(): TrackedCommand | undefined {
    const scope = this.#scopes.getStore();
    return scope?.isOpen ? scope.tracked : undefined;
  }

  install(adapter: unknown): void {
    wrapMethod(adapter, 'sendZclFrameToEndpoint', async (send, [, , , frame]) => {
      if (!(frame instanceof Zcl.Frame)) return send();
      const changesState = frame.header.isSpecific || WRITE_COMMANDS.includes(frame.header.commandIdentifier);
      const tracked = this.#commandsByFrame.get(frame) ?? (changesState ? this.#current : undefined);
      if (!tracked) return send();
      if (!this.#commandsByFrame.has(frame)) tracked.sent++;
      this.#commandsByFrame.set(frame, tracked);
      // zigbee-herdsman queues a frame for a sleeping device until it wakes, which may be hours after the command failed.
      tracked.command.signal.throwIfAborted();
      tracked.command.markSent();
      const reply = await this.#runFor(tracked, send);
      if (reply) tracked.acknowledged++;
      tracked.errorStatus ??= errorStatusOf(reply);
      return reply;
    });
  }

  /** Tracks the frames that `action` sends. */
  async track(command: CommandContext, action: () => Promise<void>): Promise<TrackedCommand> {
    const interruption = new AbortController();
    const interrupt = (): void => interruption.abort();
    const tracked: TrackedCommand = { command, interruption: interruption.signal, sent: 0, acknowledged: 0 };
    command.signal.addEventListener('abort', interrupt);
    try {
      // Without the abort, a queued frame would also block the device's later commands.
      await untilAborted(command.signal, this.#runFor(tracked, action));
      return tracked;
    } finally {
      command.signal.removeEventListener('abort', interrupt);
    }
  }

  /** Call it when the adapter is closed. The work that is pending then never ends. */
  stop(): void {
    this.#scopes.disable();
  }

  async #runFor(tracked: TrackedCommand, work: () => unknown): Promise<unknown> {
    const scope: Scope = { tracked, isOpen: true };
    this.#openScopes++;
    try {
      return await this.#scopes.run(scope, work);
    } finally {
      scope.isOpen = false;
      // An enabled storage slows down every promise in the process.
      if (--this.#openScopes === 0) this.#scopes.disable();
    }
  }
}
