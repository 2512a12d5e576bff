import type { PortContext } from '../../core/ports/port-context.js';
import { type Cancel, every, MINUTE, SECOND } from '../../core/time/clock.js';
import type { Roster } from './device-cache.js';
import type { Peer } from './device-router.js';

const LOOK_EVERY = 5 * SECOND;
const USUAL_POLL = MINUTE;
const PING_AFTER = 10 * MINUTE;
const PING_LOST_EVERY = 2 * MINUTE;
/** For one that somebody wants to command. */
const PING_WANTED_EVERY = 10 * SECOND;

/** Pings and polls the mains devices, one at a time, so that dead ones never hold more than one of the stick's slots. */
export class Rounds {
  readonly #context: PortContext;
  readonly #roster: Roster;
  readonly #peers: () => Iterable<Peer>;
  readonly #visitedAt = new WeakMap<Peer, number>();
  readonly #wanted = new WeakSet<Peer>();
  #cancel: Cancel | undefined;
  #isOut = false;

  constructor(context: PortContext, roster: Roster, peers: () => Iterable<Peer>) {
    this.#context = context;
    this.#roster = roster;
    this.#peers = peers;
  }

  start(): void {
    this.#cancel = every(this.#context.clock, LOOK_EVERY, () => void this.#go());
    void this.#go();
  }

  stop(): void {
    this.#cancel?.();
    this.#cancel = undefined;
  }

  /** A command was turned away because the device is offline. */
  hurry(peer: Peer): void {
    this.#wanted.add(peer);
    void this.#go();
  }

  /** Nothing would tell of a change in a device that has no reporting. */
  #pollInterval({ node, setup }: Peer): number {
    const reports =
      setup.isDone && node.device.endpoints.some(({ configuredReportings }) => configuredReportings.length > 0);
    const { poll } = this.#roster.entry(node.address) ?? {};
    return (poll === undefined ? !reports && USUAL_POLL : poll * SECOND) || Number.POSITIVE_INFINITY;
  }

  async #go(): Promise<void> {
    if (this.#isOut) return;
    this.#isOut = true;
    for (const peer of this.#peers()) {
      if (this.#cancel && peer.node.isMains && this.#roster.entry(peer.node.address)) await this.#visit(peer);
    }
    this.#isOut = false;
  }

  async #visit(peer: Peer): Promise<void> {
    const { node, talk } = peer;
    const now = this.#context.clock.elapsed();
    const since = now - (this.#visitedAt.get(peer) ?? Number.NEGATIVE_INFINITY);
    const isDue = node.isLost
      ? since >= (this.#wanted.has(peer) ? PING_WANTED_EVERY : PING_LOST_EVERY)
      : since >= this.#pollInterval(peer) || now - node.heardAt >= PING_AFTER;
    if (!isDue) return;
    this.#visitedAt.set(peer, now);
    this.#wanted.delete(peer);
    const { heard } = node;
    // The second try lets the stack look for a new route.
    for (const isQuick of [true, false]) if (node.heard === heard) await node.device.ping(isQuick).catch(() => {});
    if (!this.#cancel) return;
    if (node.heard === heard) return node.markLost();
    await talk.ask(this.#roster.dailyBindings(node.address)).catch(() => {});
  }
}
