import type { Controller, Events, Models } from 'zigbee-herdsman';
import type { Values } from '../../core/devices/feature.js';
import { Failure, messageOf, Rejection } from '../../core/errors.js';
import type { Packet, PortContext } from '../../core/ports/port-context.js';
import { isRecord } from '../../core/scalars.js';
import { MASK } from '../../core/secrets.js';
import type { DeviceCache } from './device-cache.js';
import { BATTERY_OFFLINE_AFTER } from './devices/description.js';
import { ZigbeeNode } from './devices/node.js';
import { LEFT_NETWORK } from './devices/problems.js';
import { DeviceSetup } from './devices/setup.js';
import { StateReader } from './devices/state-reader.js';
import { toJsonValue } from './exposes/channel-mapping.js';
import { maskedMessageOf } from './stack/logging.js';

/** These clusters carry PIN codes and keys. */
const SECRET_CLUSTERS = /DoorLock|IasAce|greenPower/;

export interface PairedDevice {
  readonly node: ZigbeeNode;
  readonly reader: StateReader;
  readonly setup: DeviceSetup;
}

interface DeviceRouterParts {
  readonly context: PortContext;
  readonly cache: DeviceCache;
  readonly controller: Controller;
  readonly portStopped: AbortSignal;
  /** A device's model has become known. */
  onIdentified(address: string): Promise<void>;
  /** A device has new values. */
  onValues(address: string, values: Values): void;
  onDatabaseChange(): void;
}

/** Holds the paired devices, and passes each event of zigbee-herdsman to the device that it is about. */
export class DeviceRouter {
  readonly #parts: DeviceRouterParts;
  readonly #devices = new Map<string, PairedDevice>();
  /** The devices to which a leave request is on its way. */
  readonly #beingRemoved = new Set<string>();

  constructor(parts: DeviceRouterParts) {
    this.#parts = parts;
  }

  get all(): PairedDevice[] {
    return [...this.#devices.values()];
  }

  get coordinator(): Models.Device {
    const [coordinator] = this.#parts.controller.getDevicesByType('Coordinator');
    if (!coordinator) throw new Failure('the database has no coordinator.');
    return coordinator;
  }

  find(address: string): PairedDevice | undefined {
    return this.#devices.get(address);
  }

  get(address: string): PairedDevice {
    const device = this.find(address);
    if (device) return device;
    throw new Rejection(`${this.#parts.cache.nameOf(address)} is not on the network. Request a scan, and pair it.`);
  }

  /** `importedStates` has the last known values from Zigbee2MQTT, by address. */
  async start(importedStates: Readonly<Record<string, unknown>>): Promise<void> {
    const { controller, context } = this.#parts;
    for (const device of controller.getDevicesIterator(({ type }) => type !== 'Coordinator')) {
      const { node, setup } = this.#getOrCreate(device);
      await node.identify().catch((error: unknown) => context.log.warn(`${node.address}: ${maskedMessageOf(error)}`));
      if (node.isStopped) return;
      // A sleeping device cannot be pinged, so its first availability comes from `lastSeen` in the database.
      const hasNoState = Object.keys(context.stateOf(node.address)).length === 0;
      const wasSeenRecently = context.clock.now() - (device.lastSeen ?? 0) < BATTERY_OFFLINE_AFTER;
      if (hasNoState && wasSeenRecently) context.report(node.address, {});
      const importedState = importedStates[node.address];
      if (isRecord(importedState)) node.showImported(importedState);
      setup.publishStage();
    }
    this.#listen();
  }

  stop(): void {
    for (const { node, reader } of this.all) {
      reader.stop();
      node.stop();
    }
  }

  /** Returns whether the device has left. A sleeping device gets the request again when it is next heard. */
  async removeFromNetwork(address: string): Promise<boolean> {
    const device = this.find(address);
    if (!device) {
      this.#parts.cache.markLeft(address);
      return true;
    }
    if (this.#beingRemoved.has(address)) return false;
    this.#beingRemoved.add(address);
    try {
      await device.node.device.removeFromNetwork();
      this.#handleLeave(address);
    } catch (error) {
      this.#parts.context.log.debug(`${address} has not left yet: ${messageOf(error)}`);
    }
    this.#beingRemoved.delete(address);
    return !this.find(address);
  }

  #listen(): void {
    const { controller, context, cache } = this.#parts;
    controller.on('message', (message) => {
      context.count('received');
      context.trace(() => this.#packetOf(message));
      this.find(message.device.ieeeAddr)?.node.handleMessage(message);
    });
    controller.on('lastSeenChanged', ({ device, reason }) => {
      if (device.type === 'Coordinator') return;
      if (cache.pendingRemovals.has(device.ieeeAddr)) return void this.removeFromNetwork(device.ieeeAddr);
      const { node, setup } = this.#getOrCreate(device);
      node.markHeard();
      if (reason !== 'deviceJoined') setup.retryIfNeeded();
    });
    controller.on('deviceJoined', ({ device }) => {
      const { node, setup } = this.#getOrCreate(device);
      context.log.info(`${cache.nameOf(node.address)} has joined`);
      cache.pendingRemovals.delete(node.address);
      setup.reset();
      void node.notifyConverters('deviceJoined');
    });
    controller.on('deviceInterview', ({ device, status }) => {
      const { setup } = this.#getOrCreate(device);
      if (status === 'started') setup.publishStage('interviewing');
      else void setup.run({ withInterview: false });
    });
    controller.on('deviceAnnounce', ({ device }) => {
      const { node, reader } = this.#getOrCreate(device);
      void node.notifyConverters('deviceAnnounce');
      // The device has probably had a power cut, which may have changed its state.
      if (node.isMains) reader.readLater(cache.primaryChannelsOf(node.address));
    });
    controller.on('deviceNetworkAddressChanged', ({ device }) => {
      void this.find(device.ieeeAddr)?.node.notifyConverters('deviceNetworkAddressChanged');
    });
    controller.on('deviceLeave', ({ ieeeAddr }) => this.#handleLeave(ieeeAddr));
  }

  #packetOf({ type, cluster, device, endpoint, data }: Events.MessagePayload): Packet {
    return {
      verb: type,
      code: '',
      name: String(cluster),
      src: `${this.#parts.cache.nameOf(device.ieeeAddr)}/${endpoint.ID}`,
      dst: '',
      payload: SECRET_CLUSTERS.test(String(cluster)) ? MASK : toJsonValue(data),
    };
  }

  #handleLeave(address: string): void {
    const { context, cache, onDatabaseChange } = this.#parts;
    const device = this.find(address);
    if (!device) return;
    context.log.info(`${cache.nameOf(address)} has left the network`);
    this.#devices.delete(address);
    device.reader.stop();
    device.node.markOffline(LEFT_NETWORK);
    device.node.stop();
    cache.markLeft(address);
    onDatabaseChange();
  }

  #getOrCreate(device: Models.Device): PairedDevice {
    const { context, cache, portStopped, onIdentified, onValues, onDatabaseChange } = this.#parts;
    const address = device.ieeeAddr;
    const known = this.find(address);
    if (known) return known;
    const node = new ZigbeeNode(device, {
      context,
      cache,
      portStopped,
      onValues: (values) => onValues(address, values),
    });
    const reader = new StateReader(node, cache, context.clock);
    const setup = new DeviceSetup({
      node,
      reader,
      context,
      cache,
      coordinator: this.coordinator,
      onDatabaseChange,
      onIdentified: () => onIdentified(address),
    });
    const pairedDevice = { node, reader, setup };
    this.#devices.set(address, pairedDevice);
    return pairedDevice;
  }
}
