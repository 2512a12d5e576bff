import type { Controller, Models } from 'zigbee-herdsman';
import { Failure, messageOf, Rejection } from '../../core/errors.js';
import type { PortContext } from '../../core/ports/port-context.js';
import { isRecord } from '../../core/scalars.js';
import { MASK } from '../../core/secrets.js';
import type { Roster } from './device-cache.js';
import { BATTERY_SILENCE } from './devices/description.js';
import { Node } from './devices/node.js';
import { Setup } from './devices/setup.js';
import { plainValue } from './exposes/channel-mapping.js';
import type { Receipts } from './stack/frame-tracker.js';
import { reasonOf } from './stack/logging.js';
import { Talk } from './transaction.js';

/** These clusters carry codes and keys. */
const CONFIDENTIAL = /DoorLock|IasAce|greenPower/;

export interface Peer {
  readonly node: Node;
  readonly talk: Talk;
  readonly setup: Setup;
}

export interface PeersParts {
  readonly context: PortContext;
  readonly roster: Roster;
  readonly controller: Controller;
  readonly receipts: Receipts;
  /** A device's model has become known. */
  identified(address: string): Promise<void>;
  /** A device has new values. */
  reported(address: string): void;
  /** The database has changed. */
  changed(): void;
}

/** The devices on the network. It hands each what the stack says about it. */
export class Peers {
  readonly #parts: PeersParts;
  readonly #peers = new Map<string, Peer>();
  readonly #dismissing = new Set<string>();

  constructor(parts: PeersParts) {
    this.#parts = parts;
  }

  get all(): Peer[] {
    return [...this.#peers.values()];
  }

  get coordinator(): Models.Device {
    const [coordinator] = this.#parts.controller.getDevicesByType('Coordinator');
    if (!coordinator) throw new Failure('the database has no coordinator.');
    return coordinator;
  }

  find(address: string): Peer | undefined {
    return this.#peers.get(address);
  }

  get(address: string): Peer {
    const peer = this.find(address);
    if (!peer)
      throw new Rejection(`${this.#parts.roster.nameOf(address)} is not on the network. Request a scan, and pair it.`);
    return peer;
  }

  /** `imported` has the last known values of an import, by address. */
  async start(imported: Readonly<Record<string, unknown>>): Promise<void> {
    const { controller, context } = this.#parts;
    for (const device of controller.getDevicesIterator(({ type }) => type !== 'Coordinator')) {
      const { node, setup } = this.#peerOf(device);
      await node.identify().catch((error: unknown) => context.log.warn(`${node.address}: ${reasonOf(error)}`));
      const [isNew, state] = [Object.keys(context.stateOf(node.address)).length === 0, imported[node.address]];
      // A sleeper cannot be asked, so the stack's word on when it last spoke has to do.
      if (isNew && context.clock.now() - (device.lastSeen ?? 0) < BATTERY_SILENCE) context.report(node.address, {});
      if (isRecord(state)) node.take({ ...state, action: undefined });
      setup.show();
    }
    this.#listen();
  }

  async stop(): Promise<void> {
    for (const { talk } of this.all) talk.stop();
    await Promise.all(this.all.map(({ node }) => node.stop()));
  }

  /** Says whether it has left. One that is asleep is told when it is next heard. */
  async dismiss(address: string): Promise<boolean> {
    const { node } = this.find(address) ?? {};
    if (!node) this.#parts.roster.forget(address);
    if (!node || this.#dismissing.has(address)) return !node;
    this.#dismissing.add(address);
    try {
      await node.device.removeFromNetwork();
      this.#forget(address);
    } catch (error) {
      this.#parts.context.log.debug(`${address} has not left yet: ${messageOf(error)}`);
    }
    this.#dismissing.delete(address);
    return !this.find(address);
  }

  #listen(): void {
    const { controller, context, roster } = this.#parts;
    controller.on('message', (message) => {
      context.count('received');
      const { type, cluster, device, endpoint, data } = message;
      const payload = (): unknown => (CONFIDENTIAL.test(String(cluster)) ? MASK : plainValue(data));
      context.trace(() => ({
        verb: type,
        code: '',
        name: String(cluster),
        src: `${roster.nameOf(device.ieeeAddr)}/${endpoint.ID}`,
        dst: '',
        payload: payload(),
      }));
      this.find(message.device.ieeeAddr)?.node.hear(message);
    });
    controller.on('lastSeenChanged', ({ device, reason }) => {
      if (device.type === 'Coordinator') return;
      if (roster.leaving.has(device.ieeeAddr)) return void this.dismiss(device.ieeeAddr);
      const { node, setup } = this.#peerOf(device);
      node.markHeard();
      if (reason !== 'deviceJoined') setup.retry();
    });
    controller.on('deviceJoined', ({ device }) => {
      const { node, setup } = this.#peerOf(device);
      context.log.info(`${roster.nameOf(node.address)} has joined`);
      roster.leaving.delete(node.address);
      setup.reset();
      void node.tell('deviceJoined');
    });
    controller.on('deviceInterview', ({ device, status }) => {
      const { setup } = this.#peerOf(device);
      if (status === 'started') setup.show('interviewing');
      else void setup.run(false);
    });
    controller.on('deviceAnnounce', ({ device }) => {
      const { node, talk } = this.#peerOf(device);
      void node.tell('deviceAnnounce');
      // It has probably had a power cut.
      if (node.isMains) talk.askLater(roster.dailyBindings(node.address));
    });
    controller.on(
      'deviceNetworkAddressChanged',
      ({ device }) => void this.find(device.ieeeAddr)?.node.tell('deviceNetworkAddressChanged'),
    );
    controller.on('deviceLeave', ({ ieeeAddr }) => this.#forget(ieeeAddr));
  }

  #forget(address: string): void {
    const { context, roster, changed } = this.#parts;
    const peer = this.find(address);
    if (!peer) return;
    context.log.info(`${roster.nameOf(address)} has left the network`);
    this.#peers.delete(address);
    peer.talk.stop();
    peer.node.markLost();
    void peer.node.stop();
    roster.forget(address);
    changed();
  }

  #peerOf(device: Models.Device): Peer {
    const { context, roster, receipts, identified, reported, changed } = this.#parts;
    const address = device.ieeeAddr;
    const known = this.find(address);
    if (known) return known;
    const node = new Node(device, context, roster, () => reported(address));
    const talk = new Talk(node, context, roster, receipts);
    const coordinator = this.coordinator;
    const setup = new Setup({
      node,
      talk,
      context,
      roster,
      coordinator,
      changed,
      identified: () => identified(address),
    });
    const peer = { node, talk, setup };
    this.#peers.set(address, peer);
    return peer;
  }
}
