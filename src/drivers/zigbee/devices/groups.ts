import type { Controller, Models } from 'zigbee-herdsman';
import { toZigbee } from 'zigbee-herdsman-converters';
import type { CommandContext } from '../../../core/commands/command.js';
import { nameIn, type Values } from '../../../core/devices/feature.js';
import { Rejection } from '../../../core/errors.js';
import { LogOnce } from '../../../core/log.js';
import type { PortContext } from '../../../core/ports/port-context.js';
import { SECOND } from '../../../core/time/clock.js';
import { ordersOf } from '../converters/calls.js';
import type { Roster } from '../device-cache.js';
import type { Peer, Peers } from '../device-router.js';
import type { Mapped } from '../exposes/feature-mapping.js';
import { groupAddress, groupOf } from '../options.js';
import { reasonOf } from '../stack/logging.js';

/** One frame goes to all, so it cannot allow for the quirks of any. */
const LIGHTS = [toZigbee.light_onoff_brightness, toZigbee.light_color_colortemp];
const COVERS = [toZigbee.cover_state, toZigbee.cover_position_tilt];

interface Seat {
  readonly peer: Peer;
  readonly endpoint: Models.Endpoint;
  /** What that endpoint is. */
  readonly mapped: Mapped | undefined;
}

/** Keeps the network's groups as the schema has them, commands them, and sums up their members. */
export class Groups {
  readonly #context: PortContext;
  readonly #roster: Roster;
  readonly #controller: Controller;
  readonly #peers: Peers;
  readonly #onChange: () => void;
  readonly #trouble: LogOnce;
  #addresses: readonly string[] = [];
  #turn: Promise<void> = Promise.resolve();

  constructor(context: PortContext, roster: Roster, controller: Controller, peers: Peers, onChange: () => void) {
    this.#context = context;
    this.#roster = roster;
    this.#controller = controller;
    this.#peers = peers;
    this.#onChange = onChange;
    this.#trouble = new LogOnce(context.log);
  }

  get(address: string): Models.Group {
    const number = groupOf(address) ?? 0;
    return this.#controller.getGroupByID(number) ?? this.#controller.createGroup(number);
  }

  /** What cannot be done now is done at the next call. */
  followSchema(): void {
    this.#addresses = this.#roster.addresses.filter((address) => groupOf(address) !== undefined);
    for (const address of this.#addresses) this.#sum(address);
    this.#turn = this.#turn
      .then(() => this.#reconcile())
      .catch((error: unknown) => this.#trouble.report(reasonOf(error)));
  }

  /** A device has new values. */
  notice(member: string): void {
    for (const group of this.#addresses)
      if (this.#roster.membersOf(group).some(({ address }) => address === member)) this.#sum(group);
  }

  /** Nobody answers a group, so its members are asked afterwards. */
  async set(address: string, values: Values, command: CommandContext): Promise<void> {
    const [group, mapped, seats] = [this.get(address), this.#roster.mapped(address), this.#seatsOf(address)];
    const orders = ordersOf(mapped, values, mapped[0]?.feature.kind === 'cover' ? COVERS : LIGHTS);
    const nodes = group.members.flatMap(({ deviceIeeeAddress }) => this.#peers.find(deviceIeeeAddress)?.node ?? []);
    if (!nodes[0]) throw new Rejection('no device has joined this group yet.');
    const meta = { ...nodes[0].context, options: {}, device: undefined, endpoint_name: undefined, membersState: {} };
    const definitions = nodes.flatMap(({ definition }) => definition ?? []);
    command.markSent();
    for (const { converter, key, message } of orders)
      await converter.convertSet?.(group, key, message[key], { ...meta, mapped: definitions, message });
    for (const { peer, mapped } of seats)
      peer.talk.askLater(mapped?.bindings ?? [], Number(values.transition ?? 0) * SECOND);
  }

  async refresh(address: string): Promise<void> {
    for (const { peer, mapped } of this.#seatsOf(address))
      if (!peer.node.isLost) await peer.talk.ask(mapped?.bindings ?? []);
  }

  #seatsOf(group: string): Seat[] {
    return this.#roster.membersOf(group).flatMap(({ address, endpoint: id }) => {
      const peer = this.#peers.find(address);
      const endpoint = peer?.node.device.endpoints.find((each) =>
        id ? each.ID === id : each.supportsInputCluster('genGroups'),
      );
      if (!peer || !endpoint) return [];
      const mapped = this.#roster
        .mapped(address)
        .find(
          ({ feature, bindings }) =>
            /light|switch|cover/.test(feature.kind) && peer.node.endpoint(bindings[0]?.expose.endpoint) === endpoint,
        );
      return { peer, endpoint, mapped };
    });
  }

  /** A group is on when any member is, and shows the first that is on. */
  #sum(group: string): void {
    const roles = this.#roster.bindings(group).map(({ channel }) => channel.name);
    const states = this.#seatsOf(group).map(({ peer, mapped }) => {
      const state = this.#context.stateOf(peer.node.address);
      return Object.fromEntries(
        roles.map((role) => [role, state[nameIn(mapped?.bindings[0]?.expose.endpoint, role)] ?? null]),
      );
    });
    this.#context.infer(
      group,
      states.find(({ state }) => state === 'ON' || state === 'OPEN') ?? states.find(({ state }) => state) ?? {},
    );
  }

  async #reconcile(): Promise<void> {
    // A group that was never in the schema belongs to a converter or a remote.
    for (const address of this.#addresses) this.get(address).meta.isInSchema = true;
    for (const group of [...this.#controller.getGroupsIterator(({ meta }) => meta.isInSchema === true)]) {
      const address = groupAddress(group.groupID);
      const wanted = this.#seatsOf(address).map(({ endpoint }) => endpoint);
      const moves = [
        ...group.members.filter((each) => !wanted.includes(each)),
        ...wanted.filter((each) => !group.hasMember(each)),
      ];
      for (const endpoint of moves) {
        const isJoining = wanted.includes(endpoint);
        if (this.#peers.find(endpoint.deviceIeeeAddress)?.node.isLost) continue;
        await (isJoining ? endpoint.addToGroup(group) : endpoint.removeFromGroup(group)).catch(() =>
          this.#trouble.report(
            `${this.#roster.nameOf(endpoint.deviceIeeeAddress)} has not ${isJoining ? 'joined' : 'left'} ${address} yet`,
          ),
        );
      }
      const isGone = !this.#addresses.includes(address) && group.members.length === 0;
      if (isGone) group.removeFromDatabase();
      if (isGone || moves.length > 0) this.#onChange();
    }
  }
}
