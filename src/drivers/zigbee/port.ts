import type { CommandContext, Delivery } from '../../core/commands/command.js';
import type { PortRequest } from '../../core/commands/port-request.js';
import type { Description } from '../../core/devices/description.js';
import type { Values } from '../../core/devices/feature.js';
import { Failure, messageOf, Rejection } from '../../core/errors.js';
import type { Port } from '../../core/ports/port.js';
import type { PortContext } from '../../core/ports/port-context.js';
import type { Entry } from '../../core/schema/schema.js';
import { maskUrl } from '../../core/secrets.js';
import { MINUTE, SECOND, Timer } from '../../core/time/clock.js';
import { ReconnectDelay, whyNotOpen } from '../../link/reconnect.js';
import { DeviceCache } from './device-cache.js';
import type { Network } from './network.js';
import { archiveNetworkFolder, NetworkStore } from './network-store.js';
import { type PortOptions, portOptions } from './options.js';
import { implementRequests } from './requests/index.js';
import { StackLock } from './stack/lock.js';
import { explainWrongStick, WrongStick } from './wrong-stick.js';

/** The user may have plugged in the right stick, or restored the files, by then. */
const RETRY_CONFIGURATION_ERROR_AFTER = 5 * MINUTE;
const DEFAULT_SCAN_SECONDS = 60;
/**
 * A second port waits this long after the first has stopped. If the first is only being replaced, its replacement
 * starts in this time, and keeps the network.
 */
const TAKE_OVER_AFTER = 10 * SECOND;

/** One stick. The port describes devices from its cache, and loads the Zigbee libraries only when it starts. */
export class ZigbeePort implements Port {
  readonly requests: Readonly<Record<string, PortRequest>>;
  readonly #context: PortContext;
  readonly #options: PortOptions;
  readonly #cache: DeviceCache;
  readonly #store: NetworkStore;
  readonly #retryTimer: Timer;
  readonly #reconnectDelay: ReconnectDelay;
  readonly #lock = new StackLock(() => this.#retryTimer.set(TAKE_OVER_AFTER, () => this.#takeOver()));
  readonly #stopping = new AbortController();
  #network: Network | undefined;
  /** Aborts when the current attempt to connect, or its connection, is closed. */
  #attempt: AbortController | undefined;
  /** Settles when every earlier connection has released the stick. */
  #closed: Promise<unknown> = Promise.resolve();
  #mayEraseStick = false;
  #hasBeenOnline = false;

  constructor(context: PortContext) {
    this.#context = context;
    this.#options = portOptions.parse(context.settings);
    this.#cache = new DeviceCache(context.cachedState, () => context.redescribe());
    this.#store = new NetworkStore(context);
    this.#retryTimer = new Timer(context.clock);
    this.#reconnectDelay = new ReconnectDelay(context.clock);
    this.requests = implementRequests({
      cache: this.#cache,
      withNetwork: (action) => this.#withNetwork(action),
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
    if (this.#lock.tryAcquire()) {
      void this.#open();
      return;
    }
    const message = 'a gateway runs one Zigbee port. Give this stick a gateway of its own.';
    this.#context.setStatus({ status: 'offline', detail: 'configuration_error', message });
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    if (this.#lock.isHeld) await this.#close();
    this.#retryTimer.clear();
    this.#lock.release();
  }

  set(address: string, values: Values, command: CommandContext): Promise<Delivery> {
    return this.#withNetwork((network) => network.set(address, values, command));
  }

  refresh(address: string, command: CommandContext): Promise<Delivery> {
    return this.#withNetwork((network) => network.refresh(address, command));
  }

  scan(seconds = DEFAULT_SCAN_SECONDS): void {
    this.#connectedNetwork.scan(seconds);
  }

  async removeFromNetwork(address: string): Promise<boolean> {
    this.#cache.pendingRemovals.add(address);
    if (!this.#network?.isOnline) return false;
    return this.#withNetwork(({ devices }) => devices.removeFromNetwork(address)).catch(() => false);
  }

  cachedState(): unknown {
    return this.#cache.cachedState();
  }

  get #connectedNetwork(): Network {
    if (!this.#network) throw new Failure('the stick is not connected.');
    return this.#network;
  }

  #withNetwork<Result>(action: (network: Network) => Promise<Result>): Promise<Result> {
    const network = this.#connectedNetwork;
    return network.untilStopped(action(network));
  }

  #takeOver(): void {
    if (!this.#lock.tryAcquire()) return;
    this.#context.setStatus({ status: 'connecting' });
    void this.#open();
  }

  async #open(): Promise<void> {
    const path = maskUrl(this.#options.path);
    const closed = this.#close();
    this.#attempt = new AbortController();
    const { signal } = this.#attempt;
    try {
      const { Network } = await import('./network.js');
      await closed;
      signal.throwIfAborted();
      this.#network = new Network({
        context: this.#context,
        options: this.#options,
        cache: this.#cache,
        store: this.#store,
        mayEraseStick: this.#mayEraseStick,
        portStopped: this.#stopping.signal,
        onLost: (reason) => this.#retryLater('communication_error', `lost ${path}: ${reason}.`),
      });
      await this.#network.start();
      this.#mayEraseStick = false;
      this.#hasBeenOnline = true;
      this.#reconnectDelay.opened();
    } catch (error) {
      if (signal.aborted) return;
      if (error instanceof WrongStick) await this.#reportWrongStick(error, signal);
      else if (error instanceof Rejection)
        this.#retryLater('configuration_error', error.message, RETRY_CONFIGURATION_ERROR_AFTER);
      else this.#retryLater('communication_error', whyNotOpen(path, messageOf(error)));
    }
  }

  /** It is tried again as soon as a lost stick is, because the right stick may only be hung or still starting. */
  async #reportWrongStick(fault: WrongStick, attempt: AbortSignal): Promise<void> {
    const explanation = await explainWrongStick(fault, this.#options, this.#context);
    if (attempt.aborted) return;
    const isHung = this.#hasBeenOnline && fault.received.length === 0;
    if (isHung) {
      const message = `the stick no longer answers. Unplug it for a moment. If it is another stick now: ${explanation}`;
      this.#retryLater('communication_error', message);
    } else this.#retryLater('configuration_error', explanation);
  }

  #retryLater(
    detail: 'configuration_error' | 'communication_error',
    message: string,
    delayMs = this.#reconnectDelay.next(),
  ): void {
    if (this.#network?.isOnline) this.#context.count('reconnects');
    void this.#close();
    this.#context.setStatus({ status: 'offline', detail, message });
    this.#retryTimer.set(delayMs, () => void this.#open());
  }

  #close(): Promise<unknown> {
    this.#attempt?.abort();
    const stopped = this.#network?.stop().catch((error: unknown) => this.#context.log.warn(messageOf(error)));
    this.#network = undefined;
    this.#retryTimer.clear();
    this.#closed = Promise.all([this.#closed, stopped]);
    return this.#closed;
  }

  #assertRunning(): void {
    if (!this.#lock.isHeld || this.#stopping.signal.aborted) throw new Rejection('this port is not running.');
  }

  /** Returns the name of the folder that now holds the old network's files. */
  async #startAfresh(): Promise<string | undefined> {
    this.#assertRunning();
    this.#context.setStatus({ status: 'connecting', message: 'forming a new network' });
    await this.#close();
    this.#assertRunning();
    try {
      const archive = archiveNetworkFolder(this.#context.dataFolder, this.#context.clock.now());
      this.#mayEraseStick = true;
      return archive;
    } finally {
      void this.#open();
    }
  }
}
