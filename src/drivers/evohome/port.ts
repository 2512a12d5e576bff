import type { CommandContext, Delivery } from '../../core/commands/command.js';
import type { PortRequest } from '../../core/commands/port-request.js';
import type { Description } from '../../core/devices/description.js';
import type { Values } from '../../core/devices/feature.js';
import { Rejection } from '../../core/errors.js';
import type { Port } from '../../core/ports/port.js';
import type { PortContext } from '../../core/ports/port-context.js';
import type { Entry } from '../../core/schema/schema.js';
import { DAY, MINUTE, Timer } from '../../core/time/clock.js';
import { refuseUntrusted } from '../../core/time/gateway-clock.js';
import { idOf } from './address.js';
import { type CachedState, readCachedState } from './cached-state.js';
import { typeOf } from './codec/device-id.js';
import { nameOfCode } from './codec/messages/index.js';
import { type Message, payloadOf } from './codec/payload.js';
import { Connection } from './connection.js';
import type { DeviceContext } from './devices/device-kind.js';
import { kindOf } from './devices/index.js';
import { Discovery } from './discovery/index.js';
import { FakedSensors } from './faked-sensors.js';
import { isEsp, portOptions } from './options.js';
import { Poller } from './poller.js';
import type { PolledRequest } from './radio/read-request.js';
import { type Priority, Transmitter } from './radio/transmitter.js';
import { requestsOf } from './requests/index.js';
import { FaultLog, faultEntryRequest } from './state/fault-log.js';
import { Readings } from './state/readings.js';
import { ZoneDemand } from './state/zone-demand.js';
import { Eavesdropper } from './topology/eavesdropper.js';
import { Topology } from './topology/topology.js';
import { topologyRequests } from './topology/topology-requests.js';
import { learnCircuit, learnFromController, learnUnderfloorController } from './topology/topology-updates.js';
import { Transaction } from './transaction.js';

/** A ramses_esp takes 80 frames a minute from its broker. */
const ESP_PAUSE = MINUTE / 80;

/** One stick, and the installation behind it. It only joins the parts, and hands each frame round. */
export class EvohomePort implements Port {
  readonly requests: Readonly<Record<string, PortRequest>>;
  readonly #context: PortContext;
  readonly #stick: Connection;
  readonly #transmitter: Transmitter;
  readonly #topology: Topology;
  readonly #calls: ZoneDemand;
  readonly #faultLog: FaultLog;
  readonly #readings: Readings;
  readonly #discovery: Discovery;
  readonly #poller: Poller;
  readonly #planning: Timer;
  readonly #fakes: FakedSensors;
  readonly #eavesdropper: Eavesdropper | undefined;
  #addresses: readonly string[] = [];

  constructor(context: PortContext) {
    const options = portOptions.parse(context.settings);
    const memory = readCachedState(context.cachedState);
    const onDescriptionChange = (): void => {
      context.redescribe();
      this.#planning.set(0, () => this.#planPolls());
    };
    this.#context = context;
    this.#planning = new Timer(context.clock);
    this.#stick = new Connection(options, context, {
      ready: () => this.#resume(),
      message: (message) => this.#hear(message),
      closed: (reason) => {
        context.setStatus({ status: 'offline', detail: 'communication_error', message: reason });
        this.#pause(reason);
      },
      finished: () => {
        this.#discovery.finishListening();
        this.#showStatus();
      },
    });
    const isMute = this.#stick.listenOnlyReason !== undefined;
    const topology = new Topology(memory.topology, memory.guesses, onDescriptionChange);
    this.#topology = topology;
    this.#transmitter = new Transmitter(
      context,
      (line) => this.#stick.write(line),
      isEsp(options.path) ? ESP_PAUSE : 0,
    );
    this.#calls = new ZoneDemand(memory.calls, context.clock);
    this.#faultLog = new FaultLog(memory.faults, context);
    this.#readings = new Readings({
      context,
      topology,
      zoneDemand: this.#calls,
      deviceAt: (address) => this.#device(address),
      onDescriptionChange,
    });
    this.#poller = new Poller(this.#transmitter, context.clock);
    this.#fakes = new FakedSensors(context, topology, this.#transmitter);
    this.#eavesdropper = (options.eavesdrop ?? isMute) ? new Eavesdropper(topology) : undefined;
    this.#discovery = new Discovery({
      context,
      topology,
      transmitter: isMute ? undefined : this.#transmitter,
      configuredController: options.controller,
      reprocess: (message) => this.#understand(message, false),
      onStatusChange: () => this.#showStatus(),
    });
    this.requests = requestsOf({
      context,
      topology,
      faultLog: this.#faultLog,
      controllers: () => this.#discovery.controllers,
      addresses: () => this.#addresses,
      transaction: (address, command, priority) => this.#transaction(address, command, priority),
    });
  }

  setEntries(entries: readonly Entry[]): void {
    this.#addresses = entries.map(({ address }) => address);
    this.#topology.setEntries(entries);
    this.#fakes.setEntries(entries);
    this.#discovery.setAddresses(this.#addresses);
    this.#planPolls();
  }

  describe(address: string): Description {
    const device = this.#device(address);
    return kindOf(device).describe(device);
  }

  start(): void {
    this.#stick.start();
  }

  async stop(): Promise<void> {
    this.#stick.stop();
    this.#planning.clear();
    this.#pause('the gateway is stopping.');
  }

  async set(address: string, values: Values, command: CommandContext): Promise<Delivery> {
    const device = this.#device(address);
    const { set } = kindOf(device);
    if (!set) throw new Rejection(`${address} takes no commands.`);
    if (values.sync_clock) refuseUntrusted(this.#context.time);
    return (await set(device, values, this.#transaction(address, command, 'command'))) ?? 'confirmed';
  }

  /** Past the first question, those that the device has never answered are spared. */
  async refresh(address: string, command: CommandContext): Promise<Delivery> {
    const transaction = this.#transaction(address, command, 'command');
    const [first, ...rest] = this.#pollsOf(address);
    if (!first) throw new Rejection(`${address} cannot be asked: it only reports by itself.`);
    for (const { request } of [
      first,
      ...rest.filter(({ request, intervalMs: every }) => every <= DAY && this.#poller.hasBeenAnswered(request)),
    ])
      await transaction.send(request);
    return 'confirmed';
  }

  scan(seconds: number | undefined): void {
    this.#discovery.scan(seconds);
    if (this.#stick.hasFinished) this.#discovery.finishListening();
  }

  async syncClock(command: CommandContext): Promise<void> {
    const { controllers } = this.#discovery;
    if (controllers.length === 0) throw new Rejection('its controller is not known.');
    for (const controller of controllers) await this.set(controller, { sync_clock: true }, command);
  }

  cachedState(): CachedState {
    return { ...this.#topology.cachedState(), calls: this.#calls.cachedState(), faults: this.#faultLog.cachedState() };
  }

  gauges(): Readonly<Record<string, number>> {
    return { duty_cycle_used: this.#transmitter.dutyCycleUsed };
  }

  #device(address: string): DeviceContext {
    return { address, topology: this.#topology, state: this.#context.stateOf(address), now: this.#context.clock.now() };
  }

  #transaction(address: string, command: CommandContext, priority: Priority): Transaction {
    if (this.#stick.listenOnlyReason) throw new Rejection(this.#stick.listenOnlyReason);
    return new Transaction(this.#transmitter, address, command, priority);
  }

  #hear(message: Message): void {
    const { verb, code, src, dst } = message;
    const isEcho = this.#transmitter.receive(message);
    this.#understand(message, isEcho);
    this.#discovery.receive(message);
    const isOurs = (id: string): boolean => this.#topology.isInSchema(id) || this.#discovery.controllers.includes(id);
    if (isEcho || isOurs(src) || (typeOf(src) === '18' && isOurs(dst))) {
      this.#context.trace(() => ({ verb, code, name: nameOfCode(code), src, dst, payload: payloadOf(message) }));
    }
  }

  #understand(message: Message, isEcho: boolean): void {
    const { controllers } = this.#discovery;
    const { verb, src, dst } = message;
    const isFromController = controllers.includes(src);
    const isStatement = !isEcho && (verb === 'I' || verb === 'RP');
    if (isStatement) {
      if (isFromController || this.#topology.isInSchema(src) || this.#topology.membershipOf(src))
        this.#poller.hear(message);
      if (isFromController) learnFromController(this.#topology, message);
      else learnCircuit(this.#topology, message, controllers);
      if (controllers.includes(dst)) learnUnderfloorController(this.#topology, message);
    }
    this.#eavesdropper?.receive(message, controllers);
    this.#readings.receive(message, isEcho);
    if (isStatement && isFromController)
      this.#faultLog.receive(
        message,
        this.#stick.listenOnlyReason ? undefined : (request) => this.#transmitter.send(request, 'poll'),
      );
  }

  #pollsOf(address: string): PolledRequest[] {
    const device = this.#device(address);
    return kindOf(device).polls?.(device) ?? [];
  }

  #planPolls(): void {
    const controllers = this.#addresses.filter((address) => this.#discovery.controllers.includes(address));
    const underfloor = [...new Set(this.#addresses.map(idOf))].flatMap((id) => this.#topology.underfloorOf(id));
    this.#poller.setPolls([
      ...this.#addresses.flatMap((address) => this.#pollsOf(address)),
      ...controllers.map((controller) => ({ request: faultEntryRequest(controller, 0), intervalMs: 5 * MINUTE })),
      ...[...this.#addresses, ...underfloor]
        .flatMap((address) => topologyRequests(address, this.#topology))
        .map((request) => ({ request, intervalMs: DAY })),
    ]);
  }

  #resume(): void {
    this.#discovery.start();
    if (this.#stick.listenOnlyReason) return;
    this.#poller.start();
    this.#fakes.start();
  }

  #pause(reason: string): void {
    this.#discovery.stop();
    this.#poller.stop();
    this.#fakes.stop();
    this.#transmitter.failAll(reason);
  }

  #showStatus(): void {
    const { statusMessage: activity, needsControllerChoice: isUndecided } = this.#discovery;
    const idle = this.#stick.hasFinished ? 'the log has been replayed' : undefined;
    if (isUndecided) this.#context.setStatus({ status: 'offline', detail: 'configuration_error', message: activity });
    else this.#context.setStatus({ status: 'online', message: activity ?? idle });
  }
}
