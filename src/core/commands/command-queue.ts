import { Failure, messageOf, Rejection } from '../errors.js';
import { type Cancel, type Clock, SECOND } from '../time/clock.js';
import type { CommandContext, Delivery, Result } from './command.js';

const CAPACITY = 256;
/** Shared by all commands, because making a stack trace for each would take longer than the command. */
const WITHDRAWN = new Failure('the command was withdrawn.');

export interface Command {
  readonly address: string;
  /** The channels that it sets. */
  readonly channels: readonly string[];
  /** Whether it replaces unsent commands for the same channels. A toggle does not, because it depends on them. */
  readonly replaces: boolean;
  run(command: CommandContext): Promise<Delivery | Result>;
}

interface QueuedCommand {
  readonly command: Command;
  readonly abort: AbortController;
  readonly resolve: (result: Result) => void;
  readonly cancelDeadline: Cancel;
  sent: boolean;
}

function isCovered(older: Command, newer: Command): boolean {
  return newer.replaces && older.channels.length > 0 && older.channels.every((name) => newer.channels.includes(name));
}

/** The commands of one port. A device gets them one at a time, and each ends in exactly one result. */
export class CommandQueue {
  readonly #clock: Clock;
  readonly #timeoutMs: number;
  readonly #queued = new Set<QueuedCommand>();
  readonly #busy = new Set<string>();

  /** A command that has not ended within `timeoutMs` fails. */
  constructor(clock: Clock, timeoutMs: number) {
    this.#clock = clock;
    this.#timeoutMs = timeoutMs;
  }

  submit(command: Command): Promise<Result> {
    for (const older of this.#queued) {
      if (!older.sent && older.command.address === command.address && isCovered(older.command, command)) {
        this.#end(older, { status: 'superseded' });
      }
    }
    if (this.#queued.size >= CAPACITY) {
      return Promise.resolve({ status: 'rejected', error: `${CAPACITY} commands are already waiting on this port.` });
    }
    return new Promise((resolve) => {
      const cancelDeadline = this.#clock.after(this.#timeoutMs, () => {
        const what = queued.sent ? 'was not confirmed' : 'could not be sent';
        this.#end(queued, { status: 'failed', error: `the command ${what} within ${this.#timeoutMs / SECOND} s.` });
      });
      const queued: QueuedCommand = { command, abort: new AbortController(), resolve, cancelDeadline, sent: false };
      this.#queued.add(queued);
      void this.#runQueueOf(command.address);
    });
  }

  /** Ends commands now, so that they do not run late when their port or device returns. */
  withdraw(reason: string, applies: (address: string) => boolean = () => true): void {
    for (const queued of this.#queued) {
      if (!applies(queued.command.address)) continue;
      this.#end(queued, { status: queued.sent ? 'failed' : 'rejected', error: reason });
    }
  }

  async #runQueueOf(address: string): Promise<void> {
    if (this.#busy.has(address)) return;
    this.#busy.add(address);
    for (const queued of this.#queued) {
      if (queued.command.address === address) this.#end(queued, await this.#run(queued));
    }
    this.#busy.delete(address);
  }

  async #run(queued: QueuedCommand): Promise<Result> {
    const markSent = (): void => {
      queued.sent = true;
    };
    try {
      const outcome = await queued.command.run({ signal: queued.abort.signal, markSent });
      return typeof outcome === 'string' ? { status: outcome } : outcome;
    } catch (error) {
      return { status: error instanceof Rejection && !queued.sent ? 'rejected' : 'failed', error: messageOf(error) };
    }
  }

  #end(queued: QueuedCommand, result: Result): void {
    if (!this.#queued.delete(queued)) return;
    queued.cancelDeadline();
    queued.abort.abort(WITHDRAWN);
    queued.resolve(result);
  }
}
