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
import { Calls } from './calls.js';
import { typeOf } from './codec/device-id.js';
import { nameOfCode } from './codec/messages/index.js';
import { type Message, payloadOf } from './codec/payload.js';
import { kindOf } from './devices/index.js';
import type { Subject } from './devices/kind.js';
import { Dialogue } from './dialogue.js';
import { Eavesdropper } from './eavesdropper.js';
import { Fakes } from './fakes.js';
import { entryQuestion, FaultLog } from './fault-log.js';
import { Finder } from './finder.js';
import { isEsp, portOptions } from './options.js';
import { Poller } from './poller.js';
import type { Poll } from './question.js';
import { Readings } from './readings.js';
import { requestsOf } from './requests.js';
import { Stick } from './stick.js';
import { learnCircuit, learnFromController, noteUnderfloor, surveyOf } from './survey.js';
import { Topology } from './topology.js';
import { type Priority, Transmitter } from './transmitter.js';

/** A ramses_esp takes 80 frames a minute from its broker. */
const ESP_PAUSE = MINUTE / 80;

/** One stick, and the installation behind it. It only joins the parts, and hands each frame round. */
export class EvohomePort implements Port {
  readonly requests: Readonly<Record<string, PortRequest>>;
  readonly #context: PortContext;
  readonly #stick: Stick;
  readonly #transmitter: Transmitter;
  readonly #topology: Topology;
  readonly #calls: Calls;
  readonly #faultLog: FaultLog;
  readonly #readings: Readings;
  readonly #finder: Finder;
  readonly #poller: Poller;
  readonly #planning: Timer;
  readonly #fakes: Fakes;
  readonly #eavesdropper: Eavesdropper | undefined;
  #addresses: readonly string[] = [];

  constructor(context: PortContext) {
    const options = portOptions.parse(context.settings);
    const memory = readCachedState(context.cachedState);
    const reshaped = (): void => {
      context.redescribe();
      this.#planning.set(0, () => this.#planPolls());
    };
    this.#context = context;
    this.#planning = new Timer(context.clock);
    this.#stick = new Stick(options, context, {
      ready: () => this.#resume(),
      heard: (message) => this.#hear(message),
      closed: (reason) => {
        context.setStatus({ status: 'offline', detail: 'communication_error', message: reason });
        this.#pause(reason);
      },
      finished: () => {
        this.#finder.conclude();
        this.#showStatus();
      },
    });
    const isMute = this.#stick.whyMute !== undefined;
    const topology = new Topology(memory.topology, memory.guesses, reshaped);
    this.#topology = topology;
    this.#transmitter = new Transmitter(
      context,
      (line) => this.#stick.write(line),
      isEsp(options.path) ? ESP_PAUSE : 0,
    );
    this.#calls = new Calls(memory.calls, context.clock);
    this.#faultLog = new FaultLog(memory.faults, context);
    this.#readings = new Readings({
      context,
      topology,
      calls: this.#calls,
      subjectAt: (address) => this.#subject(address),
      reshaped,
    });
    this.#poller = new Poller(this.#transmitter, context.clock);
    this.#fakes = new Fakes(context, topology, this.#transmitter);
    this.#eavesdropper = (options.eavesdrop ?? isMute) ? new Eavesdropper(topology) : undefined;
    this.#finder = new Finder({
      context,
      topology,
      transmitter: isMute ? undefined : this.#transmitter,
      configured: options.controller,
      reconsider: (message) => this.#understand(message, false),
      changed: () => this.#showStatus(),
    });
    this.requests = requestsOf({
      context,
      topology,
      faultLog: this.#faultLog,
      controllers: () => this.#finder.controllers,
      addresses: () => this.#addresses,
      dialogue: (address, command, priority) => this.#dialogue(address, command, priority),
    });
  }

  setEntries(entries: readonly Entry[]): void {
    this.#addresses = entries.map(({ address }) => address);
    this.#topology.setEntries(entries);
    this.#fakes.setEntries(entries);
    this.#finder.setAddresses(this.#addresses);
    this.#planPolls();
  }

  describe(address: string): Description {
    const subject = this.#subject(address);
    return kindOf(subject).describe(subject);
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
    const subject = this.#subject(address);
    const { set } = kindOf(subject);
    if (!set) throw new Rejection(`${address} takes no commands.`);
    if (values.sync_clock) refuseUntrusted(this.#context.time);
    return (await set(subject, values, this.#dialogue(address, command, 'command'))) ?? 'confirmed';
  }

  /** Past the first question, those that the device has never answered are spared. */
  async refresh(address: string, command: CommandContext): Promise<Delivery> {
    const dialogue = this.#dialogue(address, command, 'command');
    const [first, ...rest] = this.#pollsOf(address);
    if (!first) throw new Rejection(`${address} cannot be asked: it only reports by itself.`);
    for (const { request } of [
      first,
      ...rest.filter(({ request, every }) => every <= DAY && this.#poller.hasBeenAnswered(request)),
    ])
      await dialogue.send(request);
    return 'confirmed';
  }

  scan(seconds: number | undefined): void {
    this.#finder.scan(seconds);
    if (this.#stick.hasFinished) this.#finder.conclude();
  }

  async syncClock(command: CommandContext): Promise<void> {
    const { controllers } = this.#finder;
    if (controllers.length === 0) throw new Rejection('its controller is not known.');
    for (const controller of controllers) await this.set(controller, { sync_clock: true }, command);
  }

  cachedState(): CachedState {
    return { ...this.#topology.cachedState(), calls: this.#calls.cachedState(), faults: this.#faultLog.cachedState() };
  }

  gauges(): Readonly<Record<string, number>> {
    return { duty_cycle_used: this.#transmitter.dutyCycleUsed };
  }

  #subject(address: string): Subject {
    return { address, topology: this.#topology, state: this.#context.stateOf(address), now: this.#context.clock.now() };
  }

  #dialogue(address: string, command: CommandContext, priority: Priority): Dialogue {
    if (this.#stick.whyMute) throw new Rejection(this.#stick.whyMute);
    return new Dialogue(this.#transmitter, address, command, priority);
  }

  #hear(message: Message): void {
    const { verb, code, src, dst } = message;
    const isEcho = this.#transmitter.hear(message);
    this.#understand(message, isEcho);
    this.#finder.hear(message);
    const isOurs = (id: string): boolean => this.#topology.isInSchema(id) || this.#finder.controllers.includes(id);
    if (isEcho || isOurs(src) || (typeOf(src) === '18' && isOurs(dst))) {
      this.#context.trace(() => ({ verb, code, name: nameOfCode(code), src, dst, payload: payloadOf(message) }));
    }
  }

  #understand(message: Message, isEcho: boolean): void {
    const { controllers } = this.#finder;
    const { verb, src, dst } = message;
    const isFromController = controllers.includes(src);
    const isStatement = !isEcho && (verb === 'I' || verb === 'RP');
    if (isStatement) {
      if (isFromController || this.#topology.isInSchema(src) || this.#topology.postOf(src)) this.#poller.hear(message);
      if (isFromController) learnFromController(this.#topology, message);
      else learnCircuit(this.#topology, message, (id) => controllers.includes(id));
      if (controllers.includes(dst)) noteUnderfloor(this.#topology, message);
    }
    this.#eavesdropper?.hear(message, controllers);
    this.#readings.take(message, isEcho);
    if (isStatement && isFromController)
      this.#faultLog.hear(
        message,
        this.#stick.whyMute ? undefined : (request) => this.#transmitter.send(request, 'poll'),
      );
  }

  #pollsOf(address: string): Poll[] {
    const subject = this.#subject(address);
    return kindOf(subject).polls?.(subject) ?? [];
  }

  #planPolls(): void {
    const controllers = this.#addresses.filter((address) => this.#finder.controllers.includes(address));
    const underfloor = [...new Set(this.#addresses.map(idOf))].flatMap((id) => this.#topology.underfloorOf(id));
    this.#poller.setPolls([
      ...this.#addresses.flatMap((address) => this.#pollsOf(address)),
      ...controllers.map((controller) => ({ request: entryQuestion(controller, 0), every: 5 * MINUTE })),
      ...[...this.#addresses, ...underfloor]
        .flatMap((address) => surveyOf(address, this.#topology))
        .map((request) => ({ request, every: DAY })),
    ]);
  }

  #resume(): void {
    this.#finder.start();
    if (this.#stick.whyMute) return;
    this.#poller.start();
    this.#fakes.start();
  }

  #pause(reason: string): void {
    this.#finder.stop();
    this.#poller.stop();
    this.#fakes.stop();
    this.#transmitter.abandon(reason);
  }

  #showStatus(): void {
    const { activity, isUndecided } = this.#finder;
    const idle = this.#stick.hasFinished ? 'the log has been replayed' : undefined;
    if (isUndecided) this.#context.setStatus({ status: 'offline', detail: 'configuration_error', message: activity });
    else this.#context.setStatus({ status: 'online', message: activity ?? idle });
  }
}
