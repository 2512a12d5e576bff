import { isDeepStrictEqual } from 'node:util';
import type { Controller, Models } from 'zigbee-herdsman';
import { toZigbee } from 'zigbee-herdsman-converters';
import type { CommandContext } from '../../../core/commands/command.js';
import { nameIn, type Value, type Values } from '../../../core/devices/feature.js';
import { Rejection } from '../../../core/errors.js';
import { LogOnce } from '../../../core/log.js';
import type { PortContext } from '../../../core/ports/port-context.js';
import { SECOND } from '../../../core/time/clock.js';
import { groupAddress, groupIdOf, isGroup } from '../address.js';
import { converterCallsFor } from '../converters/calls.js';
import type { DeviceCache } from '../device-cache.js';
import type { DeviceRouter, PairedDevice } from '../device-router.js';
import type { MappedChannel } from '../exposes/channel-mapping.js';
import { maskedMessageOf } from '../stack/logging.js';

/** All members get the same frame, so a group uses the standard converters and not those of a model. */
const LIGHT_CONVERTERS = [toZigbee.light_onoff_brightness, toZigbee.light_color_colortemp];
const COVER_CONVERTERS = [toZigbee.cover_state, toZigbee.cover_position_tilt];

interface Member {
  readonly device: PairedDevice;
  readonly endpoint: Models.Endpoint;
  /** The channels of the light, switch or cover on that endpoint. */
  readonly channels: readonly MappedChannel[];
}

/** Keeps the network's groups equal to the schema, sends their commands, and derives their state from their members. */
export class Groups {
  readonly #context: PortContext;
  readonly #cache: DeviceCache;
  readonly #controller: Controller;
  readonly #devices: DeviceRouter;
  readonly #onDatabaseChange: () => void;
  readonly #errorLog: LogOnce;
  #addresses: readonly string[] = [];
  /** The next sync waits for this one. */
  #lastSync: Promise<void> = Promise.resolve();

  constructor(
    context: PortContext,
    cache: DeviceCache,
    controller: Controller,
    devices: DeviceRouter,
    onDatabaseChange: () => void,
  ) {
    this.#context = context;
    this.#cache = cache;
    this.#controller = controller;
    this.#devices = devices;
    this.#onDatabaseChange = onDatabaseChange;
    this.#errorLog = new LogOnce(context.log);
  }

  getOrCreate(address: string): Models.Group {
    const groupId = groupIdOf(address) ?? 0;
    return this.#controller.getGroupByID(groupId) ?? this.#controller.createGroup(groupId);
  }

  /** A change of membership that fails now is tried again at the next call. */
  applySchema(): void {
    this.#addresses = this.#cache.addressesInSchema.filter(isGroup);
    for (const address of this.#addresses) this.#publishState(address);
    this.#lastSync = this.#lastSync
      .then(() => this.#syncGroups())
      .catch((error: unknown) => this.#errorLog.report(maskedMessageOf(error)));
  }

  /** Call it when a device has new values. */
  handleMemberValues(deviceAddress: string, values: Values): void {
    for (const group of this.#addresses) {
      const isMember = this.#cache.membersOf(group).some(({ address }) => address === deviceAddress);
      if (isMember) this.#publishState(group, deviceAddress, values);
    }
  }

  /** Devices do not acknowledge a group command, so the members are read afterwards. */
  async set(address: string, values: Values, command: CommandContext): Promise<void> {
    const group = this.getOrCreate(address);
    const features = this.#cache.featuresOf(address);
    const members = this.#membersOf(address);
    const converters = features[0]?.feature.kind === 'cover' ? COVER_CONVERTERS : LIGHT_CONVERTERS;
    const calls = converterCallsFor(features, values, converters);
    const nodes = group.members.flatMap(({ deviceIeeeAddress }) => this.#devices.find(deviceIeeeAddress)?.node ?? []);
    if (!nodes[0]) throw new Rejection('no device has joined this group yet.');
    const meta = {
      ...nodes[0].converterContext,
      mapped: nodes.flatMap(({ definition }) => definition ?? []),
      options: {},
      device: undefined,
      endpoint_name: undefined,
      membersState: {},
    };
    command.markSent();
    for (const { converter, key, message } of calls)
      await converter.convertSet?.(group, key, message[key], { ...meta, message });
    for (const { device, channels } of members)
      device.reader.readLater(channels, Number(values.transition ?? 0) * SECOND);
  }

  async refresh(address: string): Promise<void> {
    for (const { device, channels } of this.#membersOf(address)) {
      if (!device.node.isOffline) await device.reader.read(channels);
    }
  }

  /** The members that the schema lists and that are on the network. */
  #membersOf(group: string): Member[] {
    return this.#cache.membersOf(group).flatMap(({ address, endpointId }) => {
      const device = this.#devices.find(address);
      const endpoint = device?.node.device.endpoints.find((each) =>
        endpointId ? each.ID === endpointId : each.supportsInputCluster('genGroups'),
      );
      if (!device || !endpoint) return [];
      const feature = this.#cache
        .featuresOf(address)
        .filter(({ feature }) => /light|switch|cover/.test(feature.kind))
        .find(({ channels }) => device.node.endpoint(channels[0]?.expose.endpoint) === endpoint);
      return { device, endpoint, channels: feature?.channels ?? [] };
    });
  }

  /**
   * A group has the state of its first member that is on or open, or else of the first whose state is known.
   * An unchanged value is passed on only if a member has just reported it, because the core counts it as heard.
   */
  #publishState(group: string, heardAddress?: string, heardValues: Values = {}): void {
    const names = this.#cache.channelsOf(group).map(({ channel }) => channel.name);
    const members = this.#membersOf(group);
    const memberStates = members.map(({ device, channels }) => {
      const state = this.#context.stateOf(device.node.address);
      const endpointName = channels[0]?.expose.endpoint;
      return Object.fromEntries(names.map((name) => [name, state[nameIn(endpointName, name)] ?? null]));
    });
    const firstOn = memberStates.find(({ state }) => state === 'ON' || state === 'OPEN');
    const groupState = firstOn ?? memberStates.find(({ state }) => state) ?? {};
    const known = this.#context.stateOf(group);
    const heardMembers = members.filter(({ device }) => device.node.address === heardAddress);
    const isNew = ([name, value]: [string, Value]): boolean =>
      !isDeepStrictEqual(value, known[name]) ||
      heardMembers.some(({ channels }) => nameIn(channels[0]?.expose.endpoint, name) in heardValues);
    this.#context.infer(group, Object.fromEntries(Object.entries(groupState).filter(isNew)));
  }

  async #syncGroups(): Promise<void> {
    // A group that was never in the schema belongs to a converter or a remote, and is left as it is.
    for (const address of this.#addresses) this.getOrCreate(address).meta.isInSchema = true;
    const groups = [...this.#controller.getGroupsIterator(({ meta }) => meta.isInSchema === true)];
    for (const group of groups) await this.#syncMembers(group);
  }

  async #syncMembers(group: Models.Group): Promise<void> {
    const address = groupAddress(group.groupID);
    const wanted = this.#membersOf(address).map(({ endpoint }) => endpoint);
    const toRemove = group.members.filter((endpoint) => !wanted.includes(endpoint));
    const toAdd = wanted.filter((endpoint) => !group.hasMember(endpoint));
    const changes = [...toRemove, ...toAdd];
    for (const endpoint of changes) {
      if (this.#devices.find(endpoint.deviceIeeeAddress)?.node.isOffline) continue;
      const isJoining = toAdd.includes(endpoint);
      try {
        await (isJoining ? endpoint.addToGroup(group) : endpoint.removeFromGroup(group));
      } catch {
        const name = this.#cache.nameOf(endpoint.deviceIeeeAddress);
        this.#errorLog.report(`${name} has not ${isJoining ? 'joined' : 'left'} ${address} yet`);
      }
    }
    const isObsolete = !this.#addresses.includes(address) && group.members.length === 0;
    if (isObsolete) group.removeFromDatabase();
    if (isObsolete || changes.length > 0) this.#onDatabaseChange();
  }
}
