import { Failure, messageOf, Rejection } from '../errors.js';
import { type Cancel, type Clock, SECOND } from '../time/clock.js';
import type { CommandContext, Delivery, Result } from './command.js';

const CAPACITY = 256;
/** One for all, since a stack trace for each would cost more than the command. */
const ENDED = new Failure('the command was withdrawn.');

export interface Command {
  readonly address: string;
  /** The channels that it sets. */
  readonly channels: readonly string[];
  /** Whether it makes earlier values of those channels pointless. A toggle builds on them instead. */
  readonly replaces: boolean;
  run(ticket: CommandContext): Promise<Delivery | Result>;
}

interface Waiting {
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
  readonly #waiting = new Set<Waiting>();
  readonly #busy = new Set<string>();

  /** A command that has not ended within `patience` milliseconds fails. */
  constructor(clock: Clock, timeoutMs: number) {
    this.#clock = clock;
    this.#timeoutMs = timeoutMs;
  }

  submit(command: Command): Promise<Result> {
    for (const older of this.#waiting) {
      if (!older.sent && older.command.address === command.address && isCovered(older.command, command)) {
        this.#end(older, { status: 'superseded' });
      }
    }
    if (this.#waiting.size >= CAPACITY) {
      return Promise.resolve({ status: 'rejected', error: `${CAPACITY} commands are already waiting on this port.` });
    }
    return new Promise((resolve) => {
      const cancelDeadline = this.#clock.after(this.#timeoutMs, () => {
        const what = waiting.sent ? 'was not confirmed' : 'could not be sent';
        this.#end(waiting, { status: 'failed', error: `the command ${what} within ${this.#timeoutMs / SECOND} s.` });
      });
      const waiting: Waiting = { command, abort: new AbortController(), resolve, cancelDeadline, sent: false };
      this.#waiting.add(waiting);
      void this.#serve(command.address);
    });
  }

  /** Ends commands now, so that none runs when its port or its device is back. */
  withdraw(reason: string, concerns: (address: string) => boolean = () => true): void {
    for (const waiting of this.#waiting) {
      if (!concerns(waiting.command.address)) continue;
      this.#end(waiting, { status: waiting.sent ? 'failed' : 'rejected', error: reason });
    }
  }

  async #serve(address: string): Promise<void> {
    if (this.#busy.has(address)) return;
    this.#busy.add(address);
    for (const waiting of this.#waiting) {
      if (waiting.command.address === address) this.#end(waiting, await this.#run(waiting));
    }
    this.#busy.delete(address);
  }

  async #run(waiting: Waiting): Promise<Result> {
    const markSent = (): void => {
      waiting.sent = true;
    };
    try {
      const outcome = await waiting.command.run({ signal: waiting.abort.signal, markSent });
      return typeof outcome === 'string' ? { status: outcome } : outcome;
    } catch (error) {
      return { status: error instanceof Rejection && !waiting.sent ? 'rejected' : 'failed', error: messageOf(error) };
    }
  }

  #end(waiting: Waiting, result: Result): void {
    if (!this.#waiting.delete(waiting)) return;
    waiting.cancelDeadline();
    waiting.abort.abort(ENDED);
    waiting.resolve(result);
  }
}
