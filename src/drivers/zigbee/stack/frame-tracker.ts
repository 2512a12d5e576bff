import { Zcl } from 'zigbee-herdsman';
import type { CommandContext } from '../../../core/commands/command.js';
import { untilAborted } from '../until-aborted.js';
import { getPrivate, wrapMethod } from './hooks.js';

/** What happened to the frames of one command. */
interface TrackedCommand {
  readonly command: CommandContext;
  sent: number;
  acknowledged: number;
  /** The first status with which the device refused a frame. */
  errorStatus?: string;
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
  readonly #commandsByAddress = new Map<unknown, TrackedCommand>();
  readonly #commandsByFrame = new WeakMap<Zcl.Frame, TrackedCommand>();

  install(adapter: unknown): void {
    wrapMethod(adapter, 'sendZclFrameToEndpoint', async (send, [address, , , frame]) => {
      if (!(frame instanceof Zcl.Frame)) return send();
      const changesState = frame.header.isSpecific || WRITE_COMMANDS.includes(frame.header.commandIdentifier);
      const tracked =
        this.#commandsByFrame.get(frame) ?? (changesState ? this.#commandsByAddress.get(address) : undefined);
      if (!tracked) return send();
      // zigbee-herdsman queues a frame for a sleeping device until it wakes, which may be hours after the command failed.
      tracked.command.signal.throwIfAborted();
      if (!this.#commandsByFrame.has(frame)) tracked.sent++;
      this.#commandsByFrame.set(frame, tracked);
      tracked.command.markSent();
      const reply = await send();
      if (reply) tracked.acknowledged++;
      tracked.errorStatus ??= errorStatusOf(reply);
      return reply;
    });
  }

  /** Tracks the frames that go to the address while `action` runs. */
  async track(address: string, command: CommandContext, action: () => Promise<void>): Promise<TrackedCommand> {
    const tracked: TrackedCommand = { command, sent: 0, acknowledged: 0 };
    this.#commandsByAddress.set(address, tracked);
    try {
      // Without the abort, a queued frame would also block the device's later commands.
      await untilAborted(command.signal, action());
      return tracked;
    } finally {
      this.#commandsByAddress.delete(address);
    }
  }
}
