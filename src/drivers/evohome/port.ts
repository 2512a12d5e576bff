import { z } from 'zod';
import { DAY } from '../../core/clock.js';
import type { Delivery, Description, Port, PortHost, Ticket } from '../../core/driver.js';
import { Rejection } from '../../core/errors.js';
import type { Values } from '../../core/feature.js';
import type { Entry } from '../../core/schema.js';
import { Calls, rememberedCalls } from './calls.js';
import type { Message } from './codec/payload.js';
import { kindOf } from './devices/index.js';
import type { Subject } from './devices/kind.js';
import { Dialogue } from './dialogue.js';
import { Finder } from './finder.js';
import { portOptions } from './options.js';
import { Poller } from './poller.js';
import { Readings } from './readings.js';
import { Stick } from './stick.js';
import { learnCircuit, learnFromController, surveyOf } from './survey.js';
import { statements, Topology } from './topology.js';
import { Transmitter } from './transmitter.js';

const memoryFormat = z
  .object({ topology: statements, calls: rememberedCalls })
  .catch(() => ({ topology: {}, calls: {} }));

/** One stick, and the installation behind it. */
export class EvohomePort implements Port {
  readonly #host: PortHost;
  readonly #stick: Stick;
  readonly #transmitter: Transmitter;
  readonly #topology: Topology;
  readonly #calls: Calls;
  readonly #readings: Readings;
  readonly #finder: Finder;
  readonly #poller: Poller;
  #addresses: ReadonlySet<string> = new Set();

  constructor(host: PortHost) {
    const options = portOptions.parse(host.settings);
    const memory = memoryFormat.parse(host.memory);
    this.#host = host;
    this.#stick = new Stick(options, host, {
      ready: () => this.#resume(),
      heard: (message) => this.#hear(message),
      closed: (reason) => {
        host.setStatus({ status: 'offline', detail: 'communication_error', message: reason });
        this.#pause(reason);
      },
      finished: () => {
        this.#finder.conclude();
        this.#showStatus();
      },
    });
    this.#transmitter = new Transmitter(host, (line) => this.#stick.write(line));
    this.#topology = new Topology(memory.topology, () => {
      host.redescribe();
      this.#planPolls();
    });
    this.#calls = new Calls(memory.calls, host.clock);
    this.#readings = new Readings(host, this.#topology, this.#calls);
    this.#poller = new Poller(this.#transmitter, host.clock);
    this.#finder = new Finder({
      host,
      topology: this.#topology,
      transmitter: this.#stick.whyMute ? undefined : this.#transmitter,
      configured: options.controller,
      reconsider: (message) => this.#understand(message),
      changed: () => this.#showStatus(),
    });
  }

  setEntries(entries: readonly Entry[]): void {
    this.#addresses = new Set(entries.map(({ address }) => address));
    this.#topology.setEntries(entries);
    this.#finder.setAddresses([...this.#addresses]);
    this.#planPolls();
  }

  describe(address: string): Description {
    return kindOf(address).describe(this.#subject(address));
  }

  start(): void {
    this.#stick.start();
  }

  async stop(): Promise<void> {
    this.#stick.stop();
    this.#pause('the gateway is stopping.');
  }

  async set(address: string, values: Values, ticket: Ticket): Promise<Delivery> {
    const { set } = kindOf(address);
    if (!set) throw new Rejection(`${address} takes no commands.`);
    await set(this.#subject(address), values, this.#dialogue(address, ticket));
    return 'confirmed';
  }

  async refresh(address: string, ticket: Ticket): Promise<Delivery> {
    const dialogue = this.#dialogue(address, ticket);
    const polls = kindOf(address).polls?.(this.#subject(address));
    if (!polls) throw new Rejection(`${address} cannot be asked: it reports by itself, and sleeps in between.`);
    for (const { request } of polls) await dialogue.send(request);
    return 'confirmed';
  }

  scan(seconds: number | undefined): void {
    this.#finder.scan(seconds);
    if (this.#stick.hasFinished) this.#finder.conclude();
  }

  memory(): z.infer<typeof memoryFormat> {
    return { topology: this.#topology.memory(), calls: this.#calls.memory() };
  }

  gauges(): Readonly<Record<string, number>> {
    return { duty_cycle_used: this.#transmitter.dutyCycleUsed };
  }

  #subject(address: string): Subject {
    return { address, topology: this.#topology, state: this.#host.stateOf(address), now: this.#host.clock.now() };
  }

  #dialogue(address: string, ticket: Ticket): Dialogue {
    if (this.#stick.whyMute) throw new Rejection(this.#stick.whyMute);
    return new Dialogue(this.#transmitter, address, ticket);
  }

  #hear(message: Message): void {
    this.#understand(message);
    this.#finder.hear(message);
    this.#transmitter.hear(message);
  }

  #understand(message: Message): void {
    const isOurs = (id: string): boolean => this.#finder.controllers.includes(id);
    if (message.verb === 'I' || message.verb === 'RP') {
      if (isOurs(message.src) || this.#addresses.has(message.src)) this.#poller.hear(message);
      if (isOurs(message.src)) learnFromController(this.#topology, message);
      else learnCircuit(this.#topology, message, isOurs);
    }
    this.#readings.take(message);
  }

  #planPolls(): void {
    this.#poller.setPolls(
      [...this.#addresses].flatMap((address) => [
        ...(kindOf(address).polls?.(this.#subject(address)) ?? []),
        ...surveyOf(address, this.#topology).map((request) => ({ request, every: DAY })),
      ]),
    );
  }

  #resume(): void {
    this.#finder.start();
    if (!this.#stick.whyMute) this.#poller.start();
  }

  #pause(reason: string): void {
    this.#finder.stop();
    this.#poller.stop();
    this.#transmitter.abandon(reason);
  }

  #showStatus(): void {
    const { activity, isUndecided } = this.#finder;
    if (isUndecided) this.#host.setStatus({ status: 'offline', detail: 'configuration_error', message: activity });
    else
      this.#host.setStatus({
        status: 'online',
        message: activity ?? (this.#stick.hasFinished ? 'the log has been replayed' : undefined),
      });
  }
}
