import type { CommandContext, Delivery } from '../../core/commands/command.js';
import type { PortRequest } from '../../core/commands/port-request.js';
import type { Description } from '../../core/devices/description.js';
import type { Values } from '../../core/devices/feature.js';
import { Rejection } from '../../core/errors.js';
import type { Port } from '../../core/ports/port.js';
import type { PortContext } from '../../core/ports/port-context.js';
import type { Entry, Label } from '../../core/schema/schema.js';
import { MINUTE, Timer } from '../../core/time/clock.js';
import { refuseUntrusted } from '../../core/time/gateway-clock.js';
import { type CachedState, readCachedState } from './cached-state.js';
import { Connection } from './connection.js';
import { DeviceRouter } from './device-router.js';
import type { DeviceContext } from './devices/device-kind.js';
import { kindOf } from './devices/index.js';
import { Discovery } from './discovery/index.js';
import { FakedSensors } from './faked-sensors.js';
import { KeyPresses } from './key-presses.js';
import { isEsp, portOptions } from './options.js';
import { EvohomePoller } from './poller.js';
import type { Priority } from './radio/job.js';
import { StallDetector } from './radio/stall-detector.js';
import { Transmitter } from './radio/transmitter.js';
import { requestsOf } from './requests/index.js';
import { FaultLog } from './state/fault-log.js';
import { Readings } from './state/readings.js';
import { type CachedValueSources, ValueSources } from './state/value-sources.js';
import { ZoneDemand } from './state/zone-demand.js';
import { Eavesdropper } from './topology/eavesdropper.js';
import { Topology } from './topology/topology.js';
import { unreadLabels } from './topology/unread-labels.js';
import { Transaction } from './transaction.js';

/** A ramses_esp accepts 80 frames a minute from its broker. */
const ESP_GAP_MS = MINUTE / 80;

/** One stick, and the installation that it reaches. This class only connects the parts, and starts and stops them. */
export class EvohomePort implements Port {
  readonly requests: Readonly<Record<string, PortRequest>>;
  readonly #context: PortContext;
  readonly #connection: Connection;
  readonly #transmitter: Transmitter;
  readonly #stallDetector: StallDetector;
  readonly #topology: Topology;
  readonly #zoneDemand: ZoneDemand;
  readonly #valueSources: ValueSources;
  readonly #readings: Readings;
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
    this.#connection = new Connection(options, context, {
      ready: () => this.#stallDetector.opened(),
      message: (message) => {
        this.#router.receive(message);
        this.#stallDetector.received();
      },
      probeFrame: () => this.#stallDetector.probeFrame(),
      closed: (status) => {
        context.setStatus(status);
        this.#pause(status.message);
      },
      finished: () => {
        this.#discovery.finishListening();
        this.#updateStatus();
      },
    });
    const isListenOnly = this.#connection.listenOnlyReason !== undefined;
    const minGapMs = isEsp(options.path) ? ESP_GAP_MS : 0;
    const transmitter = new Transmitter(
      context,
      {
        write: (line) => this.#connection.write(line),
        check: () => this.#stallDetector.check(),
        reset: () => this.#stallDetector.reset(),
        unanswered: (id) => this.#discovery.handleUnanswered(id),
      },
      minGapMs,
    );
    this.#stallDetector = new StallDetector({
      clock: context.clock,
      transmitter,
      controllers: () => this.#discovery.controllers,
      resetLink: (why) => this.#connection.reset(why),
      onUsable: () => this.#resume(),
    });
    const topology = new Topology(cached.topology, cached.guesses, onDescriptionChange);
    this.#transmitter = transmitter;
    this.#topology = topology;
    this.#zoneDemand = new ZoneDemand(cached.calls, cached.stopped_at, context.clock);
    this.#valueSources = new ValueSources(context.cachedState, context.clock);
    this.#readings = new Readings({
      context,
      topology,
      zoneDemand: this.#zoneDemand,
      valueSources: this.#valueSources,
      deviceAt,
      onDescriptionChange,
    });
    this.#faultLog = new FaultLog(cached.faults, context);
    this.#poller = new EvohomePoller({ clock: context.clock, topology, transmitter, deviceAt });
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
      readings: this.#readings,
      faultLog: this.#faultLog,
      keyPresses: this.#keyPresses,
    });
    this.requests = requestsOf({
      context,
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
    const device = this.#deviceAt(address);
    return kindOf(device).describe(device);
  }

  unreadLabels(address: string): readonly Label[] {
    if (this.#connection.listenOnlyReason) return [];
    return unreadLabels(address, this.#addresses, this.#topology, (request) => this.#poller.hasBeenAnswered(request));
  }

  start(): void {
    this.#zoneDemand.start((zone) => this.#readings.demandExpired(zone));
    this.#connection.start();
  }

  async stop(): Promise<void> {
    this.#stoppedAt = this.#context.clock.now();
    this.#connection.stop();
    this.#stallDetector.closed();
    this.#zoneDemand.stop();
    this.#pollUpdateTimer.clear();
    this.#discovery.stop();
    this.#poller.stop();
    this.#fakedSensors.close();
    this.#keyPresses.stop();
    this.#transmitter.close('the port has stopped.');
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
    if (this.#connection.hasFinished) this.#discovery.finishListening();
  }

  async syncClock(command: CommandContext): Promise<void> {
    const { controllers } = this.#discovery;
    if (controllers.length === 0) throw new Rejection('its controller is not known.');
    for (const controller of controllers) await this.set(controller, { sync_clock: true }, command);
  }

  cachedState(): CachedState & CachedValueSources {
    return {
      ...this.#topology.cachedState(),
      ...this.#valueSources.cachedState(),
      calls: this.#zoneDemand.cachedState(),
      stopped_at: this.#stoppedAt,
      faults: this.#faultLog.cachedState(),
    };
  }

  gauges(): Readonly<Record<string, number>> {
    return { duty_cycle_used: this.#transmitter.dutyCycleUsed };
  }

  #deviceAt(address: string): DeviceContext {
    return { address, topology: this.#topology, state: this.#context.stateOf(address), now: this.#context.clock.now() };
  }

  #transaction(address: string, command: CommandContext, priority: Priority): Transaction {
    if (this.#connection.listenOnlyReason) throw new Rejection(this.#connection.listenOnlyReason);
    return new Transaction(this.#transmitter, address, command, priority);
  }

  #updatePolls(): void {
    this.#poller.setAddresses(this.#addresses, this.#discovery.controllers);
  }

  #resume(): void {
    this.#discovery.start();
    if (this.#connection.listenOnlyReason) return;
    this.#poller.start();
    this.#fakedSensors.start();
  }

  #pause(reason: string): void {
    this.#stallDetector.closed();
    this.#discovery.stop();
    this.#poller.stop();
    this.#fakedSensors.stop();
    this.#keyPresses.stop();
    this.#transmitter.failAll(reason);
  }

  #updateStatus(): void {
    const { statusMessage, needsControllerChoice } = this.#discovery;
    if (needsControllerChoice) {
      this.#context.setStatus({ status: 'offline', detail: 'configuration_error', message: statusMessage });
      return;
    }
    const replayMessage = this.#connection.hasFinished ? 'the log has been replayed' : undefined;
    this.#context.setStatus({ status: 'online', message: statusMessage ?? replayMessage });
  }
}
