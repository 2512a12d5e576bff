import type { Models } from 'zigbee-herdsman';
import type { CommandContext, Delivery } from '../../core/commands/command.js';
import type { Values } from '../../core/devices/feature.js';
import { Failure, messageOf, Rejection } from '../../core/errors.js';
import { LogOnce } from '../../core/log.js';
import type { PortContext } from '../../core/ports/port-context.js';
import { type Cancel, every, MINUTE } from '../../core/time/clock.js';
import { Coordinator } from './connection.js';
import type { Roster } from './device-cache.js';
import { type Peer, Peers } from './device-router.js';
import { Groups } from './devices/groups.js';
import { Joining } from './discovery.js';
import type { NetworkSettings, Store } from './network-store.js';
import { groupOf, type PortOptions } from './options.js';
import { Rounds } from './poller.js';
import { networkMap, tie } from './requests/bind.js';
import { Firmware } from './requests/firmware.js';
import { logTo, reasonOf } from './stack/logging.js';

const GROUPS_EVERY = 5 * MINUTE;

export interface NetworkParts {
  readonly context: PortContext;
  readonly options: PortOptions;
  readonly roster: Roster;
  readonly store: Store;
  readonly mayReplace: boolean;
  lost(reason: string): void;
}

interface Binding {
  /** An address. */
  readonly to: string;
  readonly endpoint?: number;
  readonly to_endpoint?: number;
  readonly clusters?: readonly string[];
}

/** The network, for as long as one connection to the stick lasts. */
export class Network {
  readonly peers: Peers;
  readonly firmware: Firmware;
  readonly #parts: NetworkParts;
  readonly #settings: NetworkSettings;
  readonly #coordinator: Coordinator;
  readonly #joining: Joining;
  readonly #groups: Groups;
  readonly #rounds: Rounds;
  readonly #unsaved: LogOnce;
  /** Present while it is up. */
  #stopGrouping: Cancel | undefined;
  #hasStopped = false;

  constructor(parts: NetworkParts) {
    const { context, options, roster, store } = parts;
    const changed = (): void => void (this.#hasStopped || this.#keepCopies());
    logTo(context.log);
    this.#parts = parts;
    this.#unsaved = new LogOnce(context.log);
    this.#settings = store.open(options.channel);
    this.#coordinator = new Coordinator({ ...parts, network: this.#settings, clock: context.clock });
    const { controller, receipts } = this.#coordinator;
    this.peers = new Peers({
      context,
      roster,
      controller,
      receipts,
      changed,
      reported: (address) => this.#groups.notice(address),
      identified: async (address) => {
        if (this.#joining.newcomers.has(address)) await this.#adopt([address]);
        this.followSchema();
      },
    });
    this.firmware = new Firmware(context);
    this.#joining = new Joining(controller, context.clock, () => this.#showStatus());
    this.#groups = new Groups(context, roster, controller, this.peers, changed);
    this.#rounds = new Rounds(context, roster, () => this.peers.all);
    controller.on('message', (message) => this.firmware.hear(message));
  }

  get isUp(): boolean {
    return this.#stopGrouping !== undefined;
  }

  async start(): Promise<void> {
    const { context, roster, store } = this.#parts;
    await this.#coordinator.start().catch((error: unknown) => {
      throw error instanceof Rejection ? error : new Failure(reasonOf(error));
    });
    store.markFormed(this.#settings);
    await this.peers.start(store.takeImportedState());
    if (this.#hasStopped) return this.peers.stop();
    this.#stopGrouping = every(context.clock, GROUPS_EVERY, () => this.#groups.followSchema());
    this.#showStatus();
    if (roster.addresses.length === 0) await this.#adoptAll();
    this.followSchema();
    if (this.isUp) this.#rounds.start();
  }

  async stop(): Promise<void> {
    const wasUp = this.isUp;
    this.#stopGrouping?.();
    [this.#stopGrouping, this.#hasStopped] = [undefined, true];
    this.#joining.stop();
    this.#rounds.stop();
    await this.peers.stop();
    await this.#coordinator.stop();
    if (wasUp) this.#keepCopies();
  }

  followSchema(): void {
    if (!this.isUp) return;
    for (const { node } of this.peers.all) node.followSchema();
    this.#groups.followSchema();
  }

  scan(seconds: number): void {
    this.#joining.open(seconds);
    if (seconds > 0) void this.#adoptAll();
  }

  async set(address: string, values: Values, command: CommandContext): Promise<Delivery> {
    if (groupOf(address) === undefined) return this.#reachable(address).talk.set(values, command);
    await this.#groups.set(address, values, command);
    return 'sent';
  }

  async refresh(address: string, command: CommandContext): Promise<Delivery> {
    if (groupOf(address) !== undefined) await this.#groups.refresh(address);
    else await this.#reachable(address).talk.refresh(command);
    return 'confirmed';
  }

  async tie(
    verb: 'bind' | 'unbind',
    address: string,
    { to, endpoint, to_endpoint, clusters }: Binding,
  ): Promise<string[]> {
    const endpointsOf = (device: string, id: number | undefined): Models.Endpoint[] =>
      this.peers.get(device).node.device.endpoints.filter(({ ID }) => ID === (id ?? ID));
    const targets = groupOf(to) === undefined ? endpointsOf(to, to_endpoint) : this.#groups.get(to);
    return tie(verb, { sources: endpointsOf(address, endpoint), targets, clusters }).finally(() => this.#keepCopies());
  }

  map(signal: AbortSignal): Promise<object> {
    const devices = [this.peers.coordinator, ...this.peers.all.map(({ node }) => node.device)];
    return networkMap(devices, this.#parts.roster, (address) => !this.peers.find(address)?.node.isLost, signal);
  }

  async addInstallCode(code: string): Promise<object> {
    await this.#coordinator.controller.addInstallCode(code).catch((error: unknown) => {
      throw new Failure(reasonOf(error).replaceAll(code, '(hidden)'));
    });
    return {};
  }

  /** Waiting for a dead device would hold one of the stick's few slots, and a CC2531 has two. */
  #reachable(address: string): Peer {
    const peer = this.peers.get(address);
    if (!peer.node.isLost) return peer;
    this.#rounds.hurry(peer);
    throw new Failure('the device is offline, so nothing was sent. Check its power and its range.');
  }

  #adoptAll(): Promise<void> {
    const known = this.peers.all.filter(({ node }) => node.definition);
    return this.#adopt(known.map(({ node }) => node.address));
  }

  async #adopt(addresses: readonly string[]): Promise<void> {
    const { context } = this.#parts;
    if (addresses.length > 0)
      await context
        .adopt(addresses)
        .catch((error: unknown) =>
          context.log.warn(`what has joined is not in the schema, so scan again: ${messageOf(error)}`),
        );
  }

  #keepCopies(): void {
    try {
      this.#parts.store.keepCopies();
      this.#unsaved.end('the network can be backed up again');
    } catch (error) {
      this.#unsaved.report(`the network cannot be backed up: ${messageOf(error)}`);
    }
  }

  #showStatus(): void {
    if (this.isUp) this.#parts.context.setStatus({ status: 'online', message: this.#joining.activity });
  }
}
