import { isDeepStrictEqual } from 'node:util';
import { RULES_PORT } from '../../automation/formats/rules.js';
import { type Command, CommandQueue } from '../commands/command-queue.js';
import { resolveToggles, TOGGLE } from '../commands/command-values.js';
import type { Values } from '../devices/feature.js';
import { Failure, messageOf, Rejection } from '../errors.js';
import { Outage } from '../log.js';
import type { Entry } from '../schema/schema.js';
import { type Clock, MINUTE, SECOND } from '../time/clock.js';
import type {
  Delivery,
  Description,
  Driver,
  Port,
  PortHost,
  PortRequest,
  PortStatus,
  Result,
  Ticket,
} from './driver.js';

/** Callers within this time share one request to the hardware. */
const REFRESH_SHARED_FOR = 3 * SECOND;

/** Nobody expects the heating to obey what they asked much longer ago than this. */
const COMMAND_PATIENCE = MINUTE;
/** A request may move a whole house's data over a slow radio. */
const REQUEST_PATIENCE = 15 * MINUTE;

export type Surroundings = Omit<PortHost, 'setStatus' | 'count'>;

/** The core's side of one port: its status, its counters and its commands. A driver's failure stops here. */
export class HostedPort {
  readonly id: string;
  readonly driverName: string;
  readonly #host: Surroundings;
  readonly #clock: Clock;
  readonly #port: Port;
  readonly #queue: CommandQueue;
  readonly #requestQueue: CommandQueue;
  readonly #outage: Outage;
  readonly #onStatus: () => void;
  readonly #counters: Record<string, number> = {};
  readonly #refreshes = new Map<string, { readonly at: number; readonly result: Promise<Result> }>();
  #status: PortStatus = { status: 'connecting' };

  constructor(createPort: Driver['createPort'], host: Surroundings, onStatus: () => void) {
    this.id = host.settings.id;
    this.driverName = host.settings.driver;
    this.#host = host;
    this.#clock = host.clock;
    this.#requestQueue = new CommandQueue(host.clock, REQUEST_PATIENCE);
    this.#outage = new Outage(host.log);
    this.#onStatus = onStatus;
    this.#port = createPort({
      ...host,
      setStatus: (status) => this.#setStatus(status),
      count: (counter) => {
        this.#counters[counter] = (this.#counters[counter] ?? 0) + 1;
      },
    });
    this.#queue = new CommandQueue(host.clock, this.#port.patience ?? COMMAND_PATIENCE);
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

  memory(): unknown {
    return this.#port.memory?.();
  }

  describe(address: string): Description {
    return this.#port.describe(address);
  }

  setEntries(entries: readonly Entry[]): void {
    const addresses = new Set(entries.map(({ address }) => address));
    this.#queue.withdraw('the device left the schema.', (address) => !addresses.has(address));
    this.#guard(() => this.#port.setEntries(entries));
  }

  start(): void {
    this.#guard(() => this.#port.start());
  }

  async stop(): Promise<void> {
    this.#withdrawAll('the gateway is stopping.');
    await this.#port.stop().catch((error: unknown) => this.#host.log.warn(`did not stop cleanly: ${messageOf(error)}`));
    this.#setStatus({ status: 'offline', message: 'the gateway has stopped' });
  }

  scan(seconds: number | undefined): void {
    if (!this.isOnline) throw new Rejection(this.#whyOffline());
    this.#port.scan(seconds);
  }

  async syncClock(): Promise<void> {
    const run: PortRequest['run'] = async (_input, _address, ticket) => this.#port.syncClock?.(ticket);
    await this.request({ isAboutDevice: false, lane: 'clock', run }, {}, '');
  }

  dismiss(address: string): Promise<boolean> | undefined {
    return this.#port.dismiss?.(address);
  }

  set(address: string, values: Values): Promise<Result> {
    return this.#submit({
      address,
      channels: Object.keys(values),
      replaces: !Object.values(values).includes(TOGGLE),
      run: async (ticket) => this.#port.set(address, resolveToggles(values, this.#host.stateOf(address)), ticket),
    });
  }

  refresh(address: string): Promise<Result> {
    const shared = this.#refreshes.get(address);
    if (this.isOnline && shared && this.#clock.elapsed() - shared.at < REFRESH_SHARED_FOR) return shared.result;
    const result = this.#submit({
      address,
      channels: [],
      replaces: false,
      run: (ticket) => this.#port.refresh(address, ticket),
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
    const run = async (ticket: Ticket): Promise<Delivery> => {
      const markSent = (): void => {
        ticket.markSent();
        onSent?.();
      };
      data = await request.run(input, address, { signal: ticket.signal, markSent });
      return 'confirmed';
    };
    const { error } = await this.#requestQueue.submit({ address: request.lane, channels: [], replaces: false, run });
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
      if ((wasConnecting && this.id !== RULES_PORT) || status.message) this.#host.log.info(status.message ?? 'online');
    }
    if (!this.isOnline) this.#withdrawAll(this.#whyOffline());
    this.#onStatus();
  }
}
