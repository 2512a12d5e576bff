import type { CommandContext, Delivery } from '../../core/commands/command.js';
import type { PortRequest } from '../../core/commands/port-request.js';
import type { Description } from '../../core/devices/description.js';
import type { Values } from '../../core/devices/feature.js';
import { Failure, messageOf, Rejection } from '../../core/errors.js';
import type { Port } from '../../core/ports/port.js';
import type { PortContext } from '../../core/ports/port-context.js';
import { check, flag, mapping } from '../../core/scalars.js';
import type { Entry } from '../../core/schema/schema.js';
import { maskUrl } from '../../core/secrets.js';
import { MINUTE, Timer } from '../../core/time/clock.js';
import { ReconnectDelay, whyNotOpen } from '../../link/reconnect.js';
import { Roster } from './device-cache.js';
import type { Network } from './network.js';
import { Store, setAside } from './network-store.js';
import { type PortOptions, portOptions } from './options.js';
import { requestsOf } from './requests/index.js';

/** In case the right stick or the right files have come back. */
const REFUSAL_RETRY = 5 * MINUTE;
const USUAL_JOINING = 60;

/** The stack keeps its database and its adapter in static fields. */
let owner: ZigbeePort | undefined;

/** One stick. It describes devices from memory, and loads the stack only to start. */
export class ZigbeePort implements Port {
  readonly requests: Readonly<Record<string, PortRequest>>;
  readonly #context: PortContext;
  readonly #options: PortOptions;
  readonly #roster: Roster;
  readonly #store: Store;
  readonly #retrying: Timer;
  readonly #reconnectDelay: ReconnectDelay;
  #network: Network | undefined;
  /** Opening and closing take turns. */
  #turn: Promise<unknown> = Promise.resolve();
  #mayReplace = false;

  constructor(context: PortContext) {
    this.#context = context;
    this.#options = portOptions.parse(context.settings);
    this.#roster = new Roster(context.cachedState, () => context.redescribe());
    this.#store = new Store(context);
    this.#retrying = new Timer(context.clock);
    this.#reconnectDelay = new ReconnectDelay(context.clock);
    this.requests = {
      ...requestsOf(this.#roster, () => this.#running),
      start_afresh: {
        target: 'port',
        worksOffline: true,
        queue: 'network',
        run: (input) => this.#startAfresh(input),
      },
    };
  }

  setEntries(entries: readonly Entry[]): void {
    this.#roster.setEntries(entries);
    this.#network?.followSchema();
  }

  describe(address: string): Description {
    return this.#roster.describe(address);
  }

  start(): void {
    if (owner) throw new Rejection('a gateway runs one Zigbee port. Give this stick a gateway of its own.');
    owner = this;
    this.#open();
  }

  async stop(): Promise<void> {
    if (owner !== this) return;
    owner = undefined;
    await this.#close();
  }

  set(address: string, values: Values, command: CommandContext): Promise<Delivery> {
    return this.#running.set(address, values, command);
  }

  refresh(address: string, command: CommandContext): Promise<Delivery> {
    return this.#running.refresh(address, command);
  }

  scan(seconds = USUAL_JOINING): void {
    this.#running.scan(seconds);
  }

  async removeFromNetwork(address: string): Promise<boolean> {
    this.#roster.leaving.add(address);
    return (await (this.#network?.isUp && this.#network.peers.dismiss(address))) ?? false;
  }

  cachedState(): unknown {
    return this.#roster.cachedState();
  }

  get #running(): Network {
    if (!this.#network) throw new Failure('the stick is not connected.');
    return this.#network;
  }

  #open(): void {
    const path = maskUrl(this.#options.path);
    const attempt = async (): Promise<void> => {
      const { Network } = await import('./network.js');
      if (owner !== this) return;
      const network = new Network({
        context: this.#context,
        options: this.#options,
        roster: this.#roster,
        store: this.#store,
        mayReplace: this.#mayReplace,
        lost: (reason) => this.#retry(`lost ${path}: ${reason}.`),
      });
      this.#network = network;
      try {
        await network.start();
      } catch (error) {
        if (this.#network === network) throw error;
        return;
      }
      this.#mayReplace = false;
      this.#reconnectDelay.opened();
    };
    this.#turn = this.#turn.then(attempt).catch((error: unknown) => {
      if (error instanceof Rejection) this.#retry(error.message, true);
      else this.#retry(whyNotOpen(path, messageOf(error)));
    });
  }

  #retry(message: string, isRefusal = false): void {
    if (this.#network?.isUp) this.#context.count('reconnects');
    void this.#close();
    if (owner !== this) return;
    this.#context.setStatus({
      status: 'offline',
      detail: isRefusal ? 'configuration_error' : 'communication_error',
      message,
    });
    this.#retrying.set(isRefusal ? REFUSAL_RETRY : this.#reconnectDelay.next(), () => this.#open());
  }

  #close(): Promise<unknown> {
    const stopped = this.#network?.stop().catch((error: unknown) => this.#context.log.warn(messageOf(error)));
    this.#network = undefined;
    this.#retrying.clear();
    this.#turn = Promise.all([this.#turn, stopped]);
    return this.#turn;
  }

  async #startAfresh(input: unknown): Promise<unknown> {
    if (!check(mapping({ confirm: flag.optional() }), input).confirm)
      throw new Rejection(
        'this erases the network on the stick, and every device must be paired again. Add "confirm": true.',
      );
    if (owner !== this) throw new Rejection('this port is not running.');
    this.#context.setStatus({ status: 'connecting', message: 'forming a new network' });
    await this.#close();
    try {
      const kept = setAside(this.#context.dataFolder, this.#context.clock.now());
      this.#mayReplace = true;
      return { old_files: kept ?? null };
    } finally {
      this.#open();
    }
  }
}
