import type { CommandContext, Delivery } from '../../core/commands/command.js';
import type { PortRequest } from '../../core/commands/port-request.js';
import type { Description } from '../../core/devices/description.js';
import type { Values } from '../../core/devices/feature.js';
import { Failure, messageOf, Rejection } from '../../core/errors.js';
import type { Port } from '../../core/ports/port.js';
import type { PortContext } from '../../core/ports/port-context.js';
import type { Entry } from '../../core/schema/schema.js';
import { maskUrl } from '../../core/secrets.js';
import { MINUTE, Timer } from '../../core/time/clock.js';
import { ReconnectDelay, whyNotOpen } from '../../link/reconnect.js';
import { DeviceCache } from './device-cache.js';
import type { Network } from './network.js';
import { archiveNetworkFolder, NetworkStore } from './network-store.js';
import { type PortOptions, portOptions } from './options.js';
import { implementRequests } from './requests/index.js';

/** The user may have plugged in the right stick, or restored the files, by then. */
const RETRY_CONFIGURATION_ERROR_AFTER = 5 * MINUTE;
const DEFAULT_SCAN_SECONDS = 60;

/** Only one port can run, because zigbee-herdsman keeps its database and its adapter in static fields. */
let runningPort: ZigbeePort | undefined;

/** One stick. The port describes devices from its cache, and loads the Zigbee libraries only when it starts. */
export class ZigbeePort implements Port {
  readonly requests: Readonly<Record<string, PortRequest>>;
  readonly #context: PortContext;
  readonly #options: PortOptions;
  readonly #cache: DeviceCache;
  readonly #store: NetworkStore;
  readonly #retryTimer: Timer;
  readonly #reconnectDelay: ReconnectDelay;
  #network: Network | undefined;
  /** The last open or close. The next open waits for it. */
  #lastOperation: Promise<unknown> = Promise.resolve();
  #mayEraseStick = false;

  constructor(context: PortContext) {
    this.#context = context;
    this.#options = portOptions.parse(context.settings);
    this.#cache = new DeviceCache(context.cachedState, () => context.redescribe());
    this.#store = new NetworkStore(context);
    this.#retryTimer = new Timer(context.clock);
    this.#reconnectDelay = new ReconnectDelay(context.clock);
    this.requests = implementRequests({
      cache: this.#cache,
      network: () => this.#connectedNetwork,
      startAfresh: () => this.#startAfresh(),
    });
  }

  setEntries(entries: readonly Entry[]): void {
    this.#cache.setEntries(entries);
    this.#network?.applySchema();
  }

  describe(address: string): Description {
    return this.#cache.describe(address);
  }

  start(): void {
    if (runningPort) throw new Rejection('a gateway runs one Zigbee port. Give this stick a gateway of its own.');
    runningPort = this;
    this.#open();
  }

  async stop(): Promise<void> {
    if (runningPort !== this) return;
    runningPort = undefined;
    await this.#close();
  }

  set(address: string, values: Values, command: CommandContext): Promise<Delivery> {
    return this.#connectedNetwork.set(address, values, command);
  }

  refresh(address: string, command: CommandContext): Promise<Delivery> {
    return this.#connectedNetwork.refresh(address, command);
  }

  scan(seconds = DEFAULT_SCAN_SECONDS): void {
    this.#connectedNetwork.scan(seconds);
  }

  async removeFromNetwork(address: string): Promise<boolean> {
    this.#cache.pendingRemovals.add(address);
    return this.#network?.isOnline ? this.#network.devices.removeFromNetwork(address) : false;
  }

  cachedState(): unknown {
    return this.#cache.cachedState();
  }

  get #connectedNetwork(): Network {
    if (!this.#network) throw new Failure('the stick is not connected.');
    return this.#network;
  }

  #open(): void {
    const path = maskUrl(this.#options.path);
    const attempt = async (): Promise<void> => {
      const { Network } = await import('./network.js');
      if (runningPort !== this) return;
      const network = new Network({
        context: this.#context,
        options: this.#options,
        cache: this.#cache,
        store: this.#store,
        mayEraseStick: this.#mayEraseStick,
        onLost: (reason) => this.#retryLater('communication_error', `lost ${path}: ${reason}.`),
      });
      this.#network = network;
      try {
        await network.start();
      } catch (error) {
        if (this.#network === network) throw error;
        return;
      }
      this.#mayEraseStick = false;
      this.#reconnectDelay.opened();
    };
    this.#lastOperation = this.#lastOperation.then(attempt).catch((error: unknown) => {
      if (error instanceof Rejection) this.#retryLater('configuration_error', error.message);
      else this.#retryLater('communication_error', whyNotOpen(path, messageOf(error)));
    });
  }

  #retryLater(detail: 'configuration_error' | 'communication_error', message: string): void {
    if (this.#network?.isOnline) this.#context.count('reconnects');
    void this.#close();
    if (runningPort !== this) return;
    this.#context.setStatus({ status: 'offline', detail, message });
    const delay = detail === 'configuration_error' ? RETRY_CONFIGURATION_ERROR_AFTER : this.#reconnectDelay.next();
    this.#retryTimer.set(delay, () => this.#open());
  }

  #close(): Promise<unknown> {
    const stopped = this.#network?.stop().catch((error: unknown) => this.#context.log.warn(messageOf(error)));
    this.#network = undefined;
    this.#retryTimer.clear();
    this.#lastOperation = Promise.all([this.#lastOperation, stopped]);
    return this.#lastOperation;
  }

  /** Returns the name of the folder that now holds the old network's files. */
  async #startAfresh(): Promise<string | undefined> {
    if (runningPort !== this) throw new Rejection('this port is not running.');
    this.#context.setStatus({ status: 'connecting', message: 'forming a new network' });
    await this.#close();
    try {
      const archive = archiveNetworkFolder(this.#context.dataFolder, this.#context.clock.now());
      this.#mayEraseStick = true;
      return archive;
    } finally {
      this.#open();
    }
  }
}
