import { isDeepStrictEqual } from 'node:util';
import type { CommandContext } from '../commands/command.js';
import type { PortRequest } from '../commands/port-request.js';
import type { Description } from '../devices/description.js';
import { messageOf, Rejection } from '../errors.js';
import { type Log, LogOnce, mapLog } from '../log.js';
import { type Entry, type Label, RULES_PORT } from '../schema/schema.js';
import { redact, secretKeysOf, secretsIn } from '../secrets.js';
import { type Cancel, SECOND } from '../time/clock.js';
import { withTimeout } from '../time/sleep.js';
import { keepInSync } from './clock-sync.js';
import type { Describe } from './driver.js';
import type { Port } from './port.js';
import { PortCommands } from './port-commands.js';
import type { PortConfig } from './port-config.js';
import type { PortReport } from './port-context.js';
import { closableServices, type PortServices } from './port-services.js';

const STOP_TIMEOUT = 10 * SECOND;

/** Stands in for a port that cannot run. It is always offline, so it gets no commands. */
function inactivePort(cachedState: unknown): Port {
  return {
    setEntries() {},
    start() {},
    async stop() {},
    set: () => Promise.reject(new Rejection('the port is not running.')),
    cachedState: () => cachedState,
  };
}

/** The core's side of one port: its status, counters and commands. An error in the driver does not get past it. */
export class PortRunner {
  readonly id: string;
  readonly config: PortConfig;
  readonly commands: PortCommands;
  /** It is `false` for a port that is missing or misconfigured. Such a port only describes its devices. */
  readonly canRun: boolean;
  readonly #services: PortServices;
  readonly #closeServices: Cancel;
  readonly #log: Log;
  readonly #faultLog: LogOnce;
  readonly #port: Port;
  readonly #onStatus: () => void;
  readonly #counters: Record<string, number> = {};
  #status: PortReport = { status: 'connecting' };
  #entries: readonly Entry[] | undefined;
  #secrets: readonly string[];
  #describe: Describe | undefined;
  #stopClockSync: Cancel | undefined;
  #phase: 'new' | 'started' | 'stopped' = 'new';

  constructor(config: PortConfig, services: PortServices, onStatus: () => void) {
    const closable = closableServices(services);
    this.id = config.id;
    this.config = config;
    this.#services = closable.services;
    this.#closeServices = closable.close;
    this.#secrets = config.secrets ?? [];
    this.#log = mapLog(services.log, (message) => this.#redact(message));
    this.#faultLog = new LogOnce(this.#log);
    this.#onStatus = onStatus;
    const port = this.#createPort();
    this.canRun = port !== undefined;
    this.#port = port ?? inactivePort(services.cachedState);
    this.commands = new PortCommands({
      port: this.#port,
      clock: services.clock,
      stateOf: services.stateOf,
      offlineReason: () => (this.isOnline ? undefined : this.#offlineReason()),
      redact: (message) => this.#redact(message),
    });
  }

  /** It is empty if the driver is not known. */
  get driverName(): string {
    return this.config.driver?.name ?? '';
  }

  get status(): PortReport {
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
    const { stateOf } = this.#services;
    const entries = this.#entries ?? [];
    this.#describe ??= this.config.driver?.describe({ entries, cachedState: this.cachedState(), stateOf });
    return this.#describe?.(address) ?? { model: 'Unknown', name: address, features: [] };
  }

  unreadLabels(address: string): readonly Label[] {
    return this.#port.unreadLabels?.(address) ?? [];
  }

  setEntries(entries: readonly Entry[]): void {
    if (isDeepStrictEqual(entries, this.#entries)) return;
    const { entryOptions = {} } = this.config.driver ?? {};
    const entrySecrets =
      secretKeysOf(entryOptions).length > 0 ? entries.flatMap((each) => secretsIn(entryOptions, each)) : [];
    this.#entries = entries;
    this.#secrets = [...(this.config.secrets ?? []), ...entrySecrets];
    this.commands.withdrawExcept(new Set(entries.map(({ address }) => address)), 'the device left the schema.');
    this.#catchFault(() => this.#port.setEntries(entries));
    this.#describe = undefined;
  }

  /** Does nothing if the port has been started or stopped before. */
  start(): void {
    if (this.#phase !== 'new') return;
    this.#phase = 'started';
    if (this.config.settings?.sync_clock) this.#stopClockSync = keepInSync(this, { ...this.#services, log: this.#log });
    this.#catchFault(() => this.#port.start());
  }

  /** From this call on, whatever the driver reports is ignored. `reason` completes "the port is offline: ". */
  async stop(reason: string): Promise<void> {
    this.#stopClockSync?.();
    this.#setStatus({ status: 'offline', message: reason });
    this.#phase = 'stopped';
    this.#closeServices();
    try {
      const stopping = this.#port.stop().then(() => true);
      const hasStopped = await withTimeout(this.#services.clock, STOP_TIMEOUT, stopping);
      if (!hasStopped) this.#log.warn(`did not stop within ${STOP_TIMEOUT / SECOND} s`);
    } catch (error) {
      this.#log.warn(`did not stop cleanly: ${messageOf(error)}`);
    }
  }

  scan(seconds: number | undefined): void {
    if (!this.isOnline) throw new Rejection(this.#offlineReason());
    if (!this.#port.scan) throw new Rejection(`port ${this.id} cannot scan. Write its devices in the schema.`);
    this.#port.scan(seconds);
  }

  async syncClock(): Promise<void> {
    const run = async (_input: unknown, _address: string, command: CommandContext): Promise<void> =>
      this.#port.syncClock?.(command);
    await this.commands.request({ queue: 'clock', run }, {}, '');
  }

  removeFromNetwork(address: string): Promise<boolean> | undefined {
    return this.#port.removeFromNetwork?.(address);
  }

  #createPort(): Port | undefined {
    const { driver, settings } = this.config;
    const services = this.#services;
    // A fault in a file has been logged by the code that read the file.
    let message = this.config.fault;
    try {
      if (driver && settings) {
        return driver.createPort({
          ...services,
          settings,
          log: this.#log,
          setStatus: (status) => this.#setStatus(status),
          count: (counter) => {
            this.#counters[counter] = (this.#counters[counter] ?? 0) + 1;
          },
          markOffline: (address, problem) =>
            services.markOffline(address, problem && { ...problem, message: this.#redact(problem.message) }),
          redescribe: () => {
            this.#describe = undefined;
            services.redescribe();
          },
        });
      }
    } catch (error) {
      message = this.#redact(messageOf(error));
      this.#faultLog.report(message);
    }
    this.#status = { status: 'offline', detail: 'configuration_error', message };
    return undefined;
  }

  #redact(message: string): string {
    return redact(message, this.#secrets);
  }

  #offlineReason(): string {
    const { status, message } = this.#status;
    return `port ${this.id} is ${status}${message ? `: ${message}` : '.'}`;
  }

  #catchFault(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.#setStatus({ status: 'offline', detail: 'configuration_error', message: messageOf(error) });
    }
  }

  #setStatus(given: PortReport): void {
    const status = given.message ? { ...given, message: this.#redact(given.message) } : given;
    if (this.#phase === 'stopped' || isDeepStrictEqual(status, this.#status)) return;
    const wasConnecting = this.#status.status === 'connecting';
    const hasNews = status.message && status.message !== this.#status.message;
    this.#status = status;
    if (status.detail) this.#faultLog.report(status.message ?? status.detail);
    else if (this.isOnline) {
      this.#faultLog.end('working again');
      if ((wasConnecting && this.id !== RULES_PORT) || hasNews) this.#log.info(status.message ?? 'online');
    }
    if (!this.isOnline) this.commands.withdrawAll(this.#offlineReason());
    this.#onStatus();
  }
}
