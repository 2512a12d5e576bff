import type { CommandContext, Delivery } from '../../core/commands/command.js';
import type { PortRequest } from '../../core/commands/port-request.js';
import type { Description } from '../../core/devices/description.js';
import type { Values } from '../../core/devices/feature.js';
import { Rejection } from '../../core/errors.js';
import type { Port } from '../../core/ports/port.js';
import type { PortContext } from '../../core/ports/port-context.js';
import type { Entry, Label } from '../../core/schema/schema.js';
import { Timer } from '../../core/time/clock.js';
import { refuseUntrusted } from '../../core/time/gateway-clock.js';
import { type CachedState, readCachedState } from './cached-state.js';
import { isProgrammer } from './codec/device-id.js';
import { describeDevice } from './describe.js';
import { DeviceRouter } from './device-router.js';
import type { DeviceContext } from './devices/device-kind.js';
import { kindOf } from './devices/index.js';
import { Discovery } from './discovery/index.js';
import { FakedSensors } from './faked-sensors.js';
import { KeyPresses } from './key-presses.js';
import { portOptions } from './options.js';
import { EvohomePoller } from './poller.js';
import { pollFactorOf } from './polling-rate.js';
import { Radio } from './radio/index.js';
import type { Priority } from './radio/job.js';
import { requestsOf } from './requests/index.js';
import { FaultLog } from './state/fault-log.js';
import { Readings } from './state/readings.js';
import { ValueSources } from './state/value-sources.js';
import { ZoneDemand } from './state/zone-demand.js';
import { ZoneValues } from './state/zone-values.js';
import { Eavesdropper } from './topology/eavesdropper.js';
import { Topology } from './topology/topology.js';
import { unreadLabels } from './topology/unread-labels.js';
import { Transaction } from './transaction.js';

/** One stick, and the installation that it reaches. This class only connects the parts, and starts and stops them. */
export class EvohomePort implements Port {
  readonly requests: Readonly<Record<string, PortRequest>>;
  readonly #context: PortContext;
  readonly #radio: Radio;
  /** In seconds. */
  readonly #portPoll: number;
  readonly #topology: Topology;
  readonly #zoneDemand: ZoneDemand;
  readonly #valueSources: ValueSources;
  readonly #zoneValues: ZoneValues;
  readonly #faultLog: FaultLog;
  readonly #discovery: Discovery;
  readonly #poller: EvohomePoller;
  readonly #pollUpdateTimer: Timer;
  readonly #fakedSensors: FakedSensors;
  readonly #keyPresses: KeyPresses;
  readonly #router: DeviceRouter;
  #addresses: readonly string[] = [];
  #stoppedAt: number | undefined;

  constructor(context: PortContext) {
    const options = portOptions.parse(context.settings);
    const cached = readCachedState(context.cachedState);
    const deviceAt = (address: string): DeviceContext => this.#deviceAt(address);
    const onDescriptionChange = (): void => {
      context.redescribe();
      this.#pollUpdateTimer.set(0, () => this.#updatePolls());
    };
    this.#context = context;
    this.#pollUpdateTimer = new Timer(context.clock);
    this.#portPoll = options.poll;
    this.#radio = new Radio(options, context, {
      message: (message) => this.#router.receive(message),
      usable: () => this.#resume(),
      unusable: (status) => {
        context.setStatus(status);
        this.#pause();
      },
      finished: () => {
        this.#discovery.finishListening();
        this.#updateStatus();
      },
      controllers: () => this.#discovery.controllers,
      unanswered: (id) => this.#discovery.handleUnanswered(id),
    });
    const { transmitter } = this.#radio;
    const isListenOnly = this.#listenOnlyReason !== undefined;
    const topology = new Topology(cached.topology, cached.guesses, onDescriptionChange);
    this.#topology = topology;
    this.#zoneDemand = new ZoneDemand(cached.calls, cached.stopped_at, context.clock);
    this.#valueSources = new ValueSources(cached.value_sources, context.clock);
    this.#zoneValues = new ZoneValues(context, topology, this.#zoneDemand);
    const readings = new Readings({
      context,
      topology,
      zoneValues: this.#zoneValues,
      valueSources: this.#valueSources,
      deviceAt,
      onDescriptionChange,
    });
    this.#faultLog = new FaultLog(cached.faults, context);
    this.#poller = new EvohomePoller({
      clock: context.clock,
      topology,
      transmitter,
      deviceAt,
      pollFactorAt: (address) => this.#pollFactorAt(address),
    });
    this.#fakedSensors = new FakedSensors(context, topology, transmitter);
    this.#keyPresses = new KeyPresses(context, topology, deviceAt);
    this.#discovery = new Discovery({
      context,
      topology,
      transmitter: isListenOnly ? undefined : transmitter,
      configuredController: options.controller,
      reprocess: (message) => this.#router.updateState(message, false),
      onStatusChange: () => this.#updateStatus(),
    });
    this.#router = new DeviceRouter({
      context,
      isListenOnly,
      transmitter,
      topology,
      discovery: this.#discovery,
      eavesdropper: (options.eavesdrop ?? isListenOnly) ? new Eavesdropper(topology) : undefined,
      poller: this.#poller,
      readings,
      faultLog: this.#faultLog,
      keyPresses: this.#keyPresses,
    });
    this.requests = requestsOf({
      context,
      radio: this.#radio,
      topology,
      faultLog: this.#faultLog,
      keyPresses: this.#keyPresses,
      deviceAt,
      controllers: () => this.#discovery.controllers,
      addresses: () => this.#addresses,
      transaction: (address, command, priority) => this.#transaction(address, command, priority),
    });
  }

  setEntries(entries: readonly Entry[]): void {
    this.#addresses = entries.map(({ address }) => address);
    this.#topology.setEntries(entries);
    this.#fakedSensors.setEntries(entries);
    this.#discovery.setAddresses(this.#addresses);
    this.#updatePolls();
  }

  describe(address: string): Description {
    return describeDevice(this.#deviceAt(address), this.#pollFactorAt(address));
  }

  unreadLabels(address: string): readonly Label[] {
    if (this.#listenOnlyReason) return [];
    return unreadLabels(address, this.#addresses, this.#topology, (request) => this.#poller.hasBeenAnswered(request));
  }

  start(): void {
    this.#zoneDemand.start((zone) => this.#zoneValues.demandExpired(zone));
    this.#radio.connection.start();
  }

  async stop(): Promise<void> {
    this.#stoppedAt = this.#context.clock.now();
    this.#pause();
    this.#radio.stop();
    this.#zoneDemand.stop();
    this.#pollUpdateTimer.clear();
    this.#fakedSensors.close();
  }

  async set(address: string, values: Values, command: CommandContext): Promise<Delivery> {
    const device = this.#deviceAt(address);
    const { set } = kindOf(device);
    if (!set) throw new Rejection(`${address} takes no commands.`);
    if (values.sync_clock) refuseUntrusted(this.#context.time);
    return (await set(device, values, this.#transaction(address, command, 'command'))) ?? 'confirmed';
  }

  async refresh(address: string, command: CommandContext): Promise<Delivery> {
    const transaction = this.#transaction(address, command, 'command');
    const requests = this.#poller.refreshRequests(address);
    if (requests.length === 0) throw new Rejection(`${address} cannot be asked: it only reports by itself.`);
    for (const request of requests) await transaction.send(request);
    return 'confirmed';
  }

  scan(seconds: number | undefined): void {
    this.#discovery.scan(seconds);
    if (this.#radio.connection.hasFinished) this.#discovery.finishListening();
  }

  async syncClock(command: CommandContext): Promise<void> {
    const controllers = this.#discovery.controllers.filter((id) => !isProgrammer(id));
    if (controllers.length === 0) throw new Rejection('it has no known controller whose clock can be set.');
    for (const controller of controllers) await this.set(controller, { sync_clock: true }, command);
  }

  cachedState(): CachedState {
    return {
      ...this.#topology.cachedState(),
      value_sources: this.#valueSources.cachedState(),
      calls: this.#zoneDemand.cachedState(),
      stopped_at: this.#stoppedAt,
      faults: this.#faultLog.cachedState(),
    };
  }

  gauges(): Readonly<Record<string, number>> {
    return { duty_cycle_used: this.#radio.transmitter.dutyCycleUsed };
  }

  get #listenOnlyReason(): string | undefined {
    return this.#radio.connection.listenOnlyReason;
  }

  #pollFactorAt(address: string): number {
    return this.#listenOnlyReason ? 0 : pollFactorOf(this.#topology.entry(address).poll ?? this.#portPoll);
  }

  #deviceAt(address: string): DeviceContext {
    return { address, topology: this.#topology, state: this.#context.stateOf(address), now: this.#context.clock.now() };
  }

  #transaction(address: string, command: CommandContext, priority: Priority): Transaction {
    if (this.#listenOnlyReason) throw new Rejection(this.#listenOnlyReason);
    return new Transaction(this.#radio.transmitter, address, command, priority);
  }

  #updatePolls(): void {
    this.#poller.setAddresses(this.#addresses, this.#discovery.controllers);
  }

  #resume(): void {
    this.#discovery.start();
    if (this.#listenOnlyReason) return;
    this.#poller.start();
    this.#fakedSensors.start();
  }

  #pause(): void {
    this.#discovery.stop();
    this.#poller.stop();
    this.#fakedSensors.stop();
    this.#keyPresses.stop();
  }

  #updateStatus(): void {
    const { statusMessage, needsControllerChoice } = this.#discovery;
    if (needsControllerChoice) {
      this.#context.setStatus({ status: 'offline', detail: 'configuration_error', message: statusMessage });
      return;
    }
    const replayMessage = this.#radio.connection.hasFinished ? 'the log has been replayed' : undefined;
    this.#context.setStatus({ status: 'online', message: statusMessage ?? replayMessage ?? this.#radio.tuningOutcome });
  }
}
