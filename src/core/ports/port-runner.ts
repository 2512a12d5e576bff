import { isDeepStrictEqual } from 'node:util';
import type { CommandContext, Delivery, Result } from '../commands/command.js';
import { type Command, CommandQueue } from '../commands/command-queue.js';
import { resolveToggles, TOGGLE } from '../commands/command-values.js';
import type { PortRequest } from '../commands/port-request.js';
import type { Description } from '../devices/description.js';
import type { Values } from '../devices/feature.js';
import { Failure, messageOf, Rejection } from '../errors.js';
import { LogOnce } from '../log.js';
import type { Entry } from '../schema/schema.js';
import { RULES_PORT } from '../schema/schema.js';
import { type Clock, MINUTE, SECOND } from '../time/clock.js';
import type { Driver } from './driver.js';
import type { Port } from './port.js';
import type { PortContext, PortStatus } from './port-context.js';

/** Callers within this time share one request to the hardware. */
const REFRESH_SHARED_FOR = 3 * SECOND;

/** Nobody expects the heating to obey what they asked much longer ago than this. */
const COMMAND_PATIENCE = MINUTE;
/** A request may move a whole house's data over a slow radio. */
const REQUEST_PATIENCE = 15 * MINUTE;

export type Surroundings = Omit<PortContext, 'setStatus' | 'count'>;

/** The core's side of one port: its status, its counters and its commands. A driver's failure stops here. */
export class PortRunner {
  readonly id: string;
  readonly driverName: string;
  readonly #context: Surroundings;
  readonly #driver: Pick<Driver, 'describe'>;
  #entries: readonly Entry[] = [];
  readonly #clock: Clock;
  readonly #port: Port;
  readonly #queue: CommandQueue;
  readonly #requestQueue: CommandQueue;
  readonly #outage: LogOnce;
  readonly #onStatus: () => void;
  readonly #counters: Record<string, number> = {};
  readonly #refreshes = new Map<string, { readonly at: number; readonly result: Promise<Result> }>();
  #status: PortStatus = { status: 'connecting' };

  constructor(driver: Pick<Driver, 'createPort' | 'describe'>, context: Surroundings, onStatus: () => void) {
    this.#driver = driver;
    this.id = context.settings.id;
    this.driverName = context.settings.driver;
    this.#context = context;
    this.#clock = context.clock;
    this.#requestQueue = new CommandQueue(context.clock, REQUEST_PATIENCE);
    this.#outage = new LogOnce(context.log);
    this.#onStatus = onStatus;
    this.#port = driver.createPort({
      ...context,
      setStatus: (status) => this.#setStatus(status),
      count: (counter) => {
        this.#counters[counter] = (this.#counters[counter] ?? 0) + 1;
      },
    });
    this.#queue = new CommandQueue(context.clock, this.#port.timeoutMs ?? COMMAND_PATIENCE);
  }

  get status(): PortStatus {
    return this.#status;
  }

  get isOnline(): boolean {
    return this.#status.status === 'online';
  }

  get requests(): Readonly<Record<string, PortRequest>> {
    return this.#port.requests ?? {};
  }

  counters(): Readonly<Record<string, number>> {
    return { ...this.#counters, ...this.#port.gauges?.() };
  }

  cachedState(): unknown {
    return this.#port.cachedState?.();
  }

  describe(address: string): Description {
    if (this.#port.describe) return this.#port.describe(address);
    return this.#driver.describe({
      entries: this.#entries,
      cachedState: this.cachedState(),
      stateOf: this.#context.stateOf,
    })(address);
  }

  setEntries(entries: readonly Entry[]): void {
    this.#entries = entries;
    const addresses = new Set(entries.map(({ address }) => address));
    this.#queue.withdraw('the device left the schema.', (address) => !addresses.has(address));
    this.#guard(() => this.#port.setEntries(entries));
  }

  start(): void {
    this.#guard(() => this.#port.start());
  }

  async stop(): Promise<void> {
    this.#withdrawAll('the gateway is stopping.');
    await this.#port
      .stop()
      .catch((error: unknown) => this.#context.log.warn(`did not stop cleanly: ${messageOf(error)}`));
    this.#setStatus({ status: 'offline', message: 'the gateway has stopped' });
  }

  scan(seconds: number | undefined): void {
    if (!this.isOnline) throw new Rejection(this.#whyOffline());
    if (!this.#port.scan) throw new Rejection(`port ${this.id} cannot scan.`);
    this.#port.scan(seconds);
  }

  async syncClock(): Promise<void> {
    const run: PortRequest['run'] = async (_input, _address, command) => this.#port.syncClock?.(command);
    await this.request({ target: 'port', queue: 'clock', run }, {}, '');
  }

  removeFromNetwork(address: string): Promise<boolean> | undefined {
    return this.#port.removeFromNetwork?.(address);
  }

  set(address: string, values: Values): Promise<Result> {
    return this.#submit({
      address,
      channels: Object.keys(values),
      replaces: !Object.values(values).includes(TOGGLE),
      run: async (command) => this.#port.set(address, resolveToggles(values, this.#context.stateOf(address)), command),
    });
  }

  refresh(address: string): Promise<Result> {
    const shared = this.#refreshes.get(address);
    if (this.isOnline && shared && this.#clock.elapsed() - shared.at < REFRESH_SHARED_FOR) return shared.result;
    const result = this.#submit({
      address,
      channels: [],
      replaces: false,
      run: async (command) => {
        if (!this.#port.refresh) throw new Rejection('it cannot be asked for its state.');
        return this.#port.refresh(address, command);
      },
    });
    if (this.isOnline) this.#refreshes.set(address, { at: this.#clock.elapsed(), result });
    return result;
  }

  /** `onSent` is told when the request has passed its checks and a write leaves. */
  async request(
    request: PortRequest,
    input: Readonly<Record<string, unknown>>,
    address: string,
    onSent?: () => void,
  ): Promise<unknown> {
    if (request.worksOffline)
      return request.run(input, address, { signal: new AbortController().signal, markSent() {} });
    if (!this.isOnline) throw new Rejection(this.#whyOffline());
    let data: unknown;
    const run = async (command: CommandContext): Promise<Delivery> => {
      const markSent = (): void => {
        command.markSent();
        onSent?.();
      };
      data = await request.run(input, address, { signal: command.signal, markSent });
      return 'confirmed';
    };
    const { error } = await this.#requestQueue.submit({ address: request.queue, channels: [], replaces: false, run });
    if (error) throw new Failure(error);
    return data;
  }

  #withdrawAll(reason: string): void {
    this.#queue.withdraw(reason);
    this.#requestQueue.withdraw(reason);
  }

  #submit(command: Command): Promise<Result> {
    return this.isOnline
      ? this.#queue.submit(command)
      : Promise.resolve({ status: 'rejected', error: this.#whyOffline() });
  }

  #whyOffline(): string {
    const { status, message } = this.#status;
    return `port ${this.id} is ${status}${message ? `: ${message}` : '.'}`;
  }

  #guard(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.#setStatus({ status: 'offline', detail: 'configuration_error', message: messageOf(error) });
    }
  }

  #setStatus(status: PortStatus): void {
    if (isDeepStrictEqual(status, this.#status)) return;
    const wasConnecting = this.#status.status === 'connecting';
    this.#status = status;
    if (status.detail) this.#outage.report(status.message ?? status.detail);
    else if (this.isOnline) {
      this.#outage.end('working again');
      if ((wasConnecting && this.id !== RULES_PORT) || status.message)
        this.#context.log.info(status.message ?? 'online');
    }
    if (!this.isOnline) this.#withdrawAll(this.#whyOffline());
    this.#onStatus();
  }
}
