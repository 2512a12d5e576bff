import type { Models } from 'zigbee-herdsman';
import type { Values } from '../../core/devices/feature.js';
import { Failure, messageOf, Rejection } from '../../core/errors.js';
import { Outage } from '../../core/log.js';
import type { Delivery, PortHost, Ticket } from '../../core/ports/driver.js';
import { type Cancel, every, MINUTE } from '../../core/time/clock.js';
import { Firmware } from './firmware.js';
import { Groups } from './groups.js';
import { Joining } from './joining.js';
import { networkMap, tie } from './links.js';
import { groupOf, type PortOptions } from './options.js';
import { type Peer, Peers } from './peers.js';
import type { Roster } from './roster.js';
import { Rounds } from './rounds.js';
import { Coordinator } from './stack/coordinator.js';
import { logTo, reasonOf } from './stack/library.js';
import type { NetworkSettings, Store } from './store.js';

const GROUPS_EVERY = 5 * MINUTE;

export interface NetworkParts {
  readonly host: PortHost;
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
  readonly #unsaved: Outage;
  /** Present while it is up. */
  #stopGrouping: Cancel | undefined;
  #hasStopped = false;

  constructor(parts: NetworkParts) {
    const { host, options, roster, store } = parts;
    const changed = (): void => void (this.#hasStopped || this.#keepCopies());
    logTo(host.log);
    this.#parts = parts;
    this.#unsaved = new Outage(host.log);
    this.#settings = store.open(options.channel);
    this.#coordinator = new Coordinator({ ...parts, network: this.#settings, clock: host.clock });
    const { controller, receipts } = this.#coordinator;
    this.peers = new Peers({
      host,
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
    this.firmware = new Firmware(host);
    this.#joining = new Joining(controller, host.clock, () => this.#showStatus());
    this.#groups = new Groups(host, roster, controller, this.peers, changed);
    this.#rounds = new Rounds(host, roster, () => this.peers.all);
    controller.on('message', (message) => this.firmware.hear(message));
  }

  get isUp(): boolean {
    return this.#stopGrouping !== undefined;
  }

  async start(): Promise<void> {
    const { host, roster, store } = this.#parts;
    await this.#coordinator.start().catch((error: unknown) => {
      throw error instanceof Rejection ? error : new Failure(reasonOf(error));
    });
    store.markFormed(this.#settings);
    await this.peers.start(store.takeImportedState());
    if (this.#hasStopped) return this.peers.stop();
    this.#stopGrouping = every(host.clock, GROUPS_EVERY, () => this.#groups.followSchema());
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

  async set(address: string, values: Values, ticket: Ticket): Promise<Delivery> {
    if (groupOf(address) === undefined) return this.#reachable(address).talk.set(values, ticket);
    await this.#groups.set(address, values, ticket);
    return 'sent';
  }

  async refresh(address: string, ticket: Ticket): Promise<Delivery> {
    if (groupOf(address) !== undefined) await this.#groups.refresh(address);
    else await this.#reachable(address).talk.refresh(ticket);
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
    const { host } = this.#parts;
    if (addresses.length > 0)
      await host
        .adopt(addresses)
        .catch((error: unknown) =>
          host.log.warn(`what has joined is not in the schema, so scan again: ${messageOf(error)}`),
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
    if (this.isUp) this.#parts.host.setStatus({ status: 'online', message: this.#joining.activity });
  }
}
