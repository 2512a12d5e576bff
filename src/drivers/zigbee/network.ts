/** The entry point to everything that needs the Zigbee libraries. The port imports this file when it starts. */
import { setMaxListeners } from 'node:events';
import type { Models } from 'zigbee-herdsman';
import type { CommandContext, Delivery } from '../../core/commands/command.js';
import type { Values } from '../../core/devices/feature.js';
import { Failure, messageOf, Rejection } from '../../core/errors.js';
import { LogOnce } from '../../core/log.js';
import type { PortContext } from '../../core/ports/port-context.js';
import { type Cancel, every, MINUTE } from '../../core/time/clock.js';
import { isGroup } from './address.js';
import { Connection } from './connection.js';
import type { DeviceCache, EndpointAddress } from './device-cache.js';
import { DeviceRouter, type PairedDevice } from './device-router.js';
import { Groups } from './devices/groups.js';
import { OFF_AFTER } from './devices/lease.js';
import { Discovery } from './discovery.js';
import { LeaseTransaction } from './lease-transaction.js';
import type { NetworkSettings, NetworkStore } from './network-store.js';
import type { PortOptions } from './options.js';
import { ZigbeePoller } from './poller.js';
import { changeBindings } from './requests/bind.js';
import { FirmwareUpdater } from './requests/firmware.js';
import { readNetworkMap } from './requests/network-map.js';
import { maskedMessageOf, setLibraryLog } from './stack/logging.js';
import './stack/polyfill.js';
import { Transaction } from './transaction.js';
import { untilAborted } from './until-aborted.js';
import { WrongStick } from './wrong-stick.js';

const GROUP_SYNC_INTERVAL = 5 * MINUTE;

export interface NetworkParts {
  readonly context: PortContext;
  readonly options: PortOptions;
  readonly cache: DeviceCache;
  readonly store: NetworkStore;
  /** The user has sent the request `start_afresh`. */
  readonly mayEraseStick: boolean;
  /** Aborts when the port stops. A reconnect does not abort it. */
  readonly portStopped: AbortSignal;
  onLost(reason: string): void;
}

/** The Zigbee network, for as long as one connection to the stick lasts. */
export class Network {
  readonly devices: DeviceRouter;
  readonly firmware: FirmwareUpdater;
  readonly #parts: NetworkParts;
  readonly #settings: NetworkSettings;
  readonly #connection: Connection;
  readonly #discovery: Discovery;
  readonly #groups: Groups;
  readonly #poller: ZigbeePoller;
  readonly #backupLog: LogOnce;
  readonly #stopping = new AbortController();
  #cancelGroupSync: Cancel | undefined;
  #state: 'starting' | 'online' | 'stopped' = 'starting';

  constructor(parts: NetworkParts) {
    const { context, options, cache, store, portStopped } = parts;
    const onDatabaseChange = (): void => {
      if (this.#state !== 'stopped') this.#saveLastGoodCopies();
    };
    setLibraryLog(context.log);
    // Every running command listens to this signal.
    setMaxListeners(0, this.#stopping.signal);
    this.#parts = parts;
    this.#backupLog = new LogOnce(context.log);
    this.#settings = store.open(options.channel);
    this.#connection = new Connection({ ...parts, network: this.#settings, clock: context.clock });
    const { controller } = this.#connection;
    this.devices = new DeviceRouter({
      context,
      cache,
      controller,
      portStopped,
      onDatabaseChange,
      onValues: (address, values) => this.#groups.handleMemberValues(address, values),
      onIdentified: async (address) => {
        await this.#discovery.adoptIfJoinedInScan(address);
        this.applySchema();
      },
    });
    this.firmware = new FirmwareUpdater(context, cache, this.#stopping.signal);
    this.#discovery = new Discovery(context, controller, this.devices, () => this.#publishStatus());
    this.#groups = new Groups(context, cache, controller, this.devices, onDatabaseChange);
    this.#poller = new ZigbeePoller(context.clock, cache, this.devices);
    controller.on('message', (message) => this.firmware.handleMessage(message));
  }

  get isOnline(): boolean {
    return this.#state === 'online';
  }

  async start(): Promise<void> {
    const { context, cache, store } = this.#parts;
    await this.#connection.start().catch((error: unknown) => {
      throw error instanceof Rejection || error instanceof WrongStick ? error : new Failure(maskedMessageOf(error));
    });
    this.#stopping.signal.throwIfAborted();
    store.markFormed(this.#settings);
    await this.untilStopped(this.devices.start(store.readImportedState()));
    this.#stopping.signal.throwIfAborted();
    store.deleteImportedState();
    this.firmware.failInterrupted(cache.addressesInSchema);
    this.#state = 'online';
    this.#cancelGroupSync = every(context.clock, GROUP_SYNC_INTERVAL, () => this.#groups.applySchema());
    this.#publishStatus();
    if (cache.addressesInSchema.length === 0) await this.#discovery.adoptIdentifiedDevices();
    this.applySchema();
    if (this.isOnline) this.#poller.start();
  }

  async stop(): Promise<void> {
    const wasOnline = this.isOnline;
    this.#state = 'stopped';
    this.#stopping.abort(new Failure('the connection to the stick was closed.'));
    this.#cancelGroupSync?.();
    this.#discovery.stop();
    this.#poller.stop();
    this.devices.stop();
    await this.#connection.stop();
    if (wasOnline) this.#saveLastGoodCopies();
  }

  /** After a stop, the requests that are pending in zigbee-herdsman never settle. Wrap every wait for one in this. */
  untilStopped<Result>(work: Promise<Result>): Promise<Result> {
    return untilAborted(this.#stopping.signal, work);
  }

  applySchema(): void {
    if (!this.isOnline) return;
    for (const { node } of this.devices.all) node.applyOptions();
    this.#groups.applySchema();
  }

  scan(seconds: number): void {
    this.#discovery.scan(seconds);
  }

  async set(address: string, values: Values, command: CommandContext): Promise<Delivery> {
    const { frameTracker } = this.#connection;
    const offAfterMs = values[OFF_AFTER];
    if (isGroup(address)) {
      if (offAfterMs) throw new Rejection('a group has no timer.');
      await frameTracker.track(command, () => this.#groups.set(address, values, command));
      return 'sent';
    }
    const { context, cache } = this.#parts;
    const { node, reader } = this.#onlineDevice(address);
    const parts = { context, cache, node, reader, frameTracker };
    if (offAfterMs === undefined) return new Transaction(parts, values).run(command);
    const lease = new LeaseTransaction(parts, command);
    return values.state === 'ON' ? lease.hold(Number(offAfterMs)) : lease.release();
  }

  async refresh(address: string, command: CommandContext): Promise<Delivery> {
    if (isGroup(address)) await this.#groups.refresh(address);
    else await this.#onlineDevice(address).reader.refresh(command.signal);
    return 'confirmed';
  }

  /** Returns the clusters that were bound or unbound. */
  async changeBindings(
    action: 'bind' | 'unbind',
    source: EndpointAddress,
    target: EndpointAddress,
    clusters: readonly string[] | undefined,
  ): Promise<string[]> {
    const targets = isGroup(target.address) ? this.#groups.getOrCreate(target.address) : this.#endpointsAt(target);
    const sources = this.#endpointsAt(source);
    return changeBindings(action, sources, targets, clusters).finally(() => this.#saveLastGoodCopies());
  }

  map(signal: AbortSignal): Promise<object> {
    return readNetworkMap(this.devices, this.#parts.cache, signal);
  }

  async addInstallCode(code: string): Promise<void> {
    await this.#connection.controller.addInstallCode(code).catch((error: unknown) => {
      throw new Failure(maskedMessageOf(error).replaceAll(code, '(hidden)'));
    });
  }

  async interview(address: string): Promise<void> {
    const isReady = await this.devices.get(address).setup.repeat();
    if (!isReady) throw new Failure('it did not finish, and the log says why. Wake the device, and try again.');
  }

  #endpointsAt({ address, endpointId }: EndpointAddress): Models.Endpoint[] {
    const { endpoints } = this.devices.get(address).node.device;
    return endpoints.filter(({ ID }) => endpointId === undefined || ID === endpointId);
  }

  /** Fails at once for an offline device. A stick handles only a few requests at a time, and a CC2531 only two. */
  #onlineDevice(address: string): PairedDevice {
    const device = this.devices.get(address);
    if (!device.node.isOffline) return device;
    this.#poller.pingSoon(device);
    throw new Failure('the device is offline, so nothing was sent. Check its power and its range.');
  }

  #saveLastGoodCopies(): void {
    try {
      this.#parts.store.saveLastGoodCopies();
      this.#backupLog.end('the network can be backed up again');
    } catch (error) {
      this.#backupLog.report(`the network cannot be backed up: ${messageOf(error)}`);
    }
  }

  #publishStatus(): void {
    const { statusMessage: message, isJoiningOpen: joining } = this.#discovery;
    if (this.isOnline) this.#parts.context.setStatus({ status: 'online', message, joining });
  }
}
