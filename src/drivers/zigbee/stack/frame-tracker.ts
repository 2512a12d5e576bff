import { Zcl } from 'zigbee-herdsman';
import type { CommandContext } from '../../../core/commands/command.js';
import { peek, wrap } from './hooks.js';

/** What became of the frames of one command. */
export interface Receipt {
  readonly command: CommandContext;
  sent: number;
  acknowledged: number;
  /** The status with which the device refused one. */
  refusal?: string;
}

const { write, writeUndiv, writeNoRsp, writeStructured, defaultRsp } = Zcl.Foundation;
const WRITES = [write, writeUndiv, writeNoRsp, writeStructured].map(({ ID }) => ID);

/** A default response ends in its status, and so does the response of a lock. */
function refusalIn(reply: unknown): string | undefined {
  const [header, data] = [peek(reply, 'header'), peek(reply, 'data')];
  if (!(header instanceof Zcl.Header) || !Buffer.isBuffer(data)) return undefined;
  const hasStatus = header.isGlobal
    ? header.commandIdentifier === defaultRsp.ID
    : peek(reply, 'clusterID') === Zcl.Clusters.closuresDoorLock.ID && header.commandIdentifier <= 1;
  const status = hasStatus && data.at(-1);
  return status ? (Zcl.Status[status] ?? `status ${status}`) : undefined;
}

/** A converter returns the state that it hopes for, answered or not. Only the frames show what the device said. */
export class Receipts {
  readonly #open = new Map<unknown, Receipt>();
  readonly #owners = new WeakMap<Zcl.Frame, Receipt>();

  watch(adapter: unknown): void {
    wrap(adapter, 'sendZclFrameToEndpoint', async (proceed, [address, , , frame]) => {
      if (!(frame instanceof Zcl.Frame)) return proceed();
      const isOrder = frame.header.isSpecific || WRITES.includes(frame.header.commandIdentifier);
      const receipt = this.#owners.get(frame) ?? (isOrder ? this.#open.get(address) : undefined);
      if (!receipt) return proceed();
      // The stack keeps a frame for a sleeping device until it wakes, which may be hours after the command failed.
      receipt.command.signal.throwIfAborted();
      if (!this.#owners.has(frame)) receipt.sent++;
      this.#owners.set(frame, receipt);
      receipt.command.markSent();
      const reply = await proceed();
      if (reply) receipt.acknowledged++;
      receipt.refusal ??= refusalIn(reply);
      return reply;
    });
  }

  async during(address: string, command: CommandContext, act: () => Promise<void>): Promise<Receipt> {
    const receipt: Receipt = { command, sent: 0, acknowledged: 0 };
    this.#open.set(address, receipt);
    // Without this, a kept frame would hold up the device's later commands too.
    const withdrawn = new Promise<never>((_, reject) => {
      command.signal.addEventListener('abort', () => reject(command.signal.reason), { once: true });
    });
    try {
      await Promise.race([act(), withdrawn]);
      return receipt;
    } finally {
      this.#open.delete(address);
    }
  }
}
