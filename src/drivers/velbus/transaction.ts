import type { CommandContext } from '../../core/commands/command.js';
import type { Values } from '../../core/devices/feature.js';
import { Failure } from '../../core/errors.js';
import { SECOND } from '../../core/time/clock.js';
import type { ResponseWaiter } from '../../core/time/response-waiter.js';
import { addressOf, partOf } from './address.js';
import type { Frame } from './codec/frame.js';
import { encode, type Fields } from './codec/message.js';
import type { Module } from './device-cache.js';
import { statusRequests } from './devices/status-requests.js';
import type { LinkCheck } from './link-check.js';
import type { SendQueue } from './send-queue.js';

const ATTEMPTS = 3;
/** A module reports a change at once. If the command changed nothing, the module is silent and must be polled. */
const REPORT_TIMEOUT_MS = 300;
const STATUS_TIMEOUT_MS = SECOND;

/** The values that one frame reported for one device. */
export interface DeviceReport {
  readonly address: string;
  readonly values: Values;
}

export interface TransactionParts {
  readonly module: Module;
  /** The device's address: the module itself, or one of its parts. */
  readonly address: string;
  readonly command: CommandContext;
  readonly sendQueue: SendQueue;
  readonly linkCheck: LinkCheck;
  readonly reports: ResponseWaiter<DeviceReport>;
}

/** Sends the frames of one command to one device, and waits for the device to confirm them. */
export class Transaction {
  readonly #parts: TransactionParts;

  constructor(parts: TransactionParts) {
    this.#parts = parts;
  }

  /** Give `to` for a message that goes to a sub-address. */
  send(name: string, fields: Fields = {}, to = this.#parts.module.address): Promise<void> {
    return this.sendFrame(encode(this.#parts.module.model, to, name, fields));
  }

  sendFrame(frame: Frame): Promise<void> {
    return this.#parts.sendQueue.send(frame, 'command', this.#parts.command);
  }

  /**
   * Calls `send`, and resolves when `isConfirmed` accepts the values that the device has reported since then.
   * `durationMs` is the time that the change itself takes, such as a fade.
   */
  async confirm(send: () => Promise<void>, isConfirmed: (reported: Values) => boolean, durationMs = 0): Promise<void> {
    const { module, address, sendQueue, linkCheck, reports } = this.#parts;
    const part = partOf(address);
    let reported: Values | undefined;
    const waitForConfirmation = (timeoutMs: number): Promise<boolean> => {
      sendQueue.throwIfClosed();
      return reports.wait(timeoutMs, (report) => {
        if (report.address !== address) return undefined;
        reported = { ...reported, ...report.values };
        return isConfirmed(reported) ? 'done' : undefined;
      });
    };
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      await send();
      if (await waitForConfirmation(REPORT_TIMEOUT_MS + durationMs)) return;
      for (const request of statusRequests(module, typeof part === 'number' ? part : undefined)) {
        await this.sendFrame(request);
        if (await waitForConfirmation(STATUS_TIMEOUT_MS)) return;
      }
      await linkCheck.verify();
    }
    const moduleAddress = addressOf(module.address);
    if (!reported) throw new Failure(`module ${moduleAddress} did not answer. Check its power, and the bus.`);
    const hint = reported.override && reported.override !== 'none' ? ` Its override is ${reported.override}.` : '';
    throw new Failure(`module ${moduleAddress} answered, but did not take the new value.${hint}`);
  }

  /** Sends one message, and resolves when the device has reported the `expected` values. */
  sendAndConfirm(name: string, fields: Fields, expected: Values, durationMs = 0): Promise<void> {
    return this.confirm(
      () => this.send(name, fields),
      (reported) => Object.entries(expected).every(([key, value]) => reported[key] === value),
      durationMs,
    );
  }
}
