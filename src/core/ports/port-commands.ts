import type { CommandContext, Delivery, Result } from '../commands/command.js';
import { type Command, CommandQueue } from '../commands/command-queue.js';
import { resolveToggles, TOGGLE } from '../commands/command-values.js';
import type { PortRequest } from '../commands/port-request.js';
import type { Values } from '../devices/feature.js';
import { Failure, messageOf, Rejection } from '../errors.js';
import { type Clock, MINUTE, SECOND } from '../time/clock.js';
import type { Port } from './port.js';

/** Callers within this time share one request to the hardware. */
const REFRESH_SHARED_FOR = 3 * SECOND;
/** A command that ran later than this would surprise the user. */
const COMMAND_TIMEOUT = MINUTE;
/** A request may transfer the data of a whole house over a slow radio. */
const REQUEST_TIMEOUT = 15 * MINUTE;

export interface PortCommandsParts {
  readonly port: Port;
  readonly clock: Clock;
  stateOf(address: string): Values;
  /** Returns nothing while the port is online. */
  offlineReason(): string | undefined;
  /** Hides the port's secrets in an error message. */
  redact(message: string): string;
}

/** Queues the commands and requests for one port. Nothing waits for a port that is offline. */
export class PortCommands {
  readonly #parts: PortCommandsParts;
  readonly #commands: CommandQueue;
  readonly #requests: CommandQueue;
  readonly #refreshes = new Map<string, { readonly at: number; readonly result: Promise<Result> }>();

  constructor(parts: PortCommandsParts) {
    this.#parts = parts;
    this.#commands = new CommandQueue(parts.clock, parts.port.timeoutMs ?? COMMAND_TIMEOUT);
    this.#requests = new CommandQueue(parts.clock, REQUEST_TIMEOUT);
  }

  set(address: string, values: Values): Promise<Result> {
    const { port, stateOf } = this.#parts;
    return this.#submit(this.#commands, {
      address,
      channels: Object.keys(values),
      replaces: !Object.values(values).includes(TOGGLE),
      run: async (command) => port.set(address, resolveToggles(values, stateOf(address)), command),
    });
  }

  refresh(address: string): Promise<Result> {
    const { port, clock, offlineReason } = this.#parts;
    const isOnline = offlineReason() === undefined;
    const shared = this.#refreshes.get(address);
    if (isOnline && shared && clock.elapsed() - shared.at < REFRESH_SHARED_FOR) return shared.result;
    const run = async (command: CommandContext): Promise<Delivery> => {
      if (!port.refresh) throw new Rejection('it cannot be asked for its state.');
      return port.refresh(address, command);
    };
    const result = this.#submit(this.#commands, { address, channels: [], replaces: false, run });
    if (isOnline) this.#refreshes.set(address, { at: clock.elapsed(), result });
    return result;
  }

  /** `onSent` is called when the request has passed its checks and a write leaves. */
  async request(
    request: Pick<PortRequest, 'queue' | 'worksOffline' | 'run'>,
    input: unknown,
    address: string,
    onSent?: () => void,
  ): Promise<unknown> {
    if (request.worksOffline) {
      return request
        .run(input, address, { signal: new AbortController().signal, markSent() {} })
        .catch((error: unknown) => Promise.reject(new Failure(this.#parts.redact(messageOf(error)))));
    }
    const reason = this.#parts.offlineReason();
    if (reason) throw new Rejection(reason);
    let data: unknown;
    const run = async (command: CommandContext): Promise<Delivery> => {
      const markSent = (): void => {
        command.markSent();
        onSent?.();
      };
      data = await request.run(input, address, { signal: command.signal, markSent });
      return 'confirmed';
    };
    const { error } = await this.#submit(this.#requests, {
      address: request.queue,
      channels: [],
      replaces: false,
      run,
    });
    if (error) throw new Failure(error);
    return data;
  }

  /** Ends the commands for every device that is not at one of these addresses. */
  withdrawExcept(addresses: ReadonlySet<string>, reason: string): void {
    this.#commands.withdraw(reason, (address) => !addresses.has(address));
  }

  withdrawAll(reason: string): void {
    this.#commands.withdraw(reason);
    this.#requests.withdraw(reason);
  }

  async #submit(queue: CommandQueue, command: Command): Promise<Result> {
    const reason = this.#parts.offlineReason();
    if (reason) return { status: 'rejected', error: reason };
    const result = await queue.submit(command);
    return result.error ? { ...result, error: this.#parts.redact(result.error) } : result;
  }
}
