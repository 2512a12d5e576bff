import type { CommandContext, Delivery } from '../../core/commands/command.js';
import type { PortRequest } from '../../core/commands/port-request.js';
import type { Description } from '../../core/devices/description.js';
import type { Values } from '../../core/devices/feature.js';
import { Rejection } from '../../core/errors.js';
import type { Port } from '../../core/ports/port.js';
import type { PortContext, PortStatus } from '../../core/ports/port-context.js';
import type { Entry, Label } from '../../core/schema/schema.js';
import { ResponseWaiter } from '../../core/time/response-waiter.js';
import { isReplay } from '../../link/options.js';
import { addressOf, moduleOf, partOf } from './address.js';
import { broadcastClock, broadcastClockAtNextMinute } from './bus-clock.js';
import { parseCachedState } from './cached-state.js';
import type { Frame } from './codec/frame.js';
import { Connection } from './connection.js';
import { describeDevice, kindOf } from './describe.js';
import { DeviceCache, type Module } from './device-cache.js';
import { DeviceRouter } from './device-router.js';
import { deviceContext } from './devices/device-kind.js';
import { sensorRequests, statusRequests } from './devices/status-requests.js';
import { Discovery } from './discovery/discovery.js';
import { type ModuleMessage, ModuleReader } from './discovery/module-reader.js';
import { LinkCheck } from './link-check.js';
import { portOptions } from './options.js';
import { Poller } from './poller.js';
import { createRequests } from './requests.js';
import { SendQueue } from './send-queue.js';
import { type DeviceReport, Transaction } from './transaction.js';

const MOST_MODULES_NAMED = 8;
const BUS_OFF: PortStatus = {
  status: 'offline',
  detail: 'communication_error',
  message: 'the interface is off the bus. Check the wiring and the terminators.',
};

/** One Velbus interface, and the modules on its bus. */
export class VelbusPort implements Port {
  readonly requests: Readonly<Record<string, PortRequest>>;
  readonly #context: PortContext;
  readonly #isReplay: boolean;
  readonly #connection: Connection;
  readonly #sendQueue: SendQueue;
  readonly #linkCheck: LinkCheck;
  readonly #cache: DeviceCache;
  readonly #discovery: Discovery;
  readonly #poller: Poller;
  readonly #messages: ResponseWaiter<ModuleMessage>;
  readonly #reports: ResponseWaiter<DeviceReport>;
  #isConnected = false;
  /** After a stall, a new link counts as connected only when something has answered on it. */
  #hasStalled = false;
  /** A scan is running, or must start when the link opens. `undefined` until the first `setEntries`. */
  #isScanPending: boolean | undefined;
  #hasSetClock = false;

  constructor(context: PortContext) {
    const options = portOptions.parse(context.settings);
    const updateStatus = (): void => this.#updateStatus();
    this.#context = context;
    this.#isReplay = isReplay(options.path);
    this.#messages = new ResponseWaiter(context.clock);
    this.#reports = new ResponseWaiter(context.clock);
    this.#cache = new DeviceCache(parseCachedState(context.cachedState), () => context.redescribe());
    this.#sendQueue = new SendQueue(context, {
      write: (bytes) => this.#connection.write(bytes),
      onBusOffChange: updateStatus,
      onBufferStuck: () => this.#resetLink("the interface's buffer stays full. Check the bus's power and wiring"),
    });
    const parts = { context, sendQueue: this.#sendQueue, cache: this.#cache, messages: this.#messages };
    this.#linkCheck = new LinkCheck({
      ...parts,
      clock: context.clock,
      onStall: () => this.#resetLink('neither the interface nor a module answers. Check the connection and the bus'),
    });
    this.#discovery = new Discovery({
      ...parts,
      onModuleRead: (address) => this.#poller.pollNow(address),
      onMessageChange: updateStatus,
    });
    this.#poller = new Poller({
      ...parts,
      clock: context.clock,
      onUnknownModule: (address) => this.#discovery.readModule(address),
    });
    const router = new DeviceRouter({
      ...parts,
      linkCheck: this.#linkCheck,
      reports: this.#reports,
      onModuleType: (address) => this.#discovery.handleModuleType(address),
      onPowerUp: (address) => this.#initialiseModule(address),
      onClockRequest: () => {
        if (!options.sync_clock) return;
        broadcastClock(context, (frame) => this.#sendQueue.send(frame, 'command')).catch(() => {});
      },
    });
    this.#connection = new Connection(options, context, {
      ready: () => this.#handleOpened(),
      expectedModules: () => this.#cache.expectedModules,
      frame: (frame) => router.route(frame),
      closed: (status) => {
        context.setStatus(status);
        this.#handleDisconnected(status.message);
      },
      finished: () => context.setStatus({ status: 'online', message: 'the log has been replayed' }),
    });
    this.requests = createRequests(this.#cache, context, (frame, command) => this.#sendCommand(frame, command));
  }

  setEntries(entries: readonly Entry[]): void {
    const before = this.#cache.modulesInSchema;
    this.#isScanPending ??= entries.length === 0;
    this.#cache.setEntries(entries);
    // A scan reads and polls the modules that it adds to the schema.
    if (!this.#isConnected || this.#isScanPending) return;
    for (const address of this.#cache.modulesInSchema) {
      if (!before.includes(address)) this.#initialiseModule(address);
    }
  }

  describe(address: string): Description {
    return describeDevice(address, this.#cache.get(moduleOf(address)), this.#context.stateOf(address));
  }

  unreadLabels(address: string): readonly Label[] {
    const module = moduleOf(address);
    const isRead = this.#cache.get(module)?.isComplete || this.#discovery.hasRead(module);
    return isRead || this.#isReplay ? [] : ['name'];
  }

  start(): void {
    this.#connection.start();
  }

  async stop(): Promise<void> {
    this.#connection.stop();
    this.#handleDisconnected('the port has stopped.');
  }

  async set(address: string, values: Values, command: CommandContext): Promise<Delivery> {
    if (!this.#cache.get(moduleOf(address))) await this.#askForType(moduleOf(address));
    const module = this.#moduleAt(address);
    const part = partOf(address);
    const kind = kindOf(module, part);
    if (!kind) throw new Rejection(`a ${module.model.name} has no part ${part}.`);
    const transaction = this.#createTransaction(module, address, command);
    const assumed = await kind.set(deviceContext(module, part, this.#context.stateOf(address)), values, transaction);
    if (!assumed) return 'confirmed';
    this.#context.infer(address, assumed);
    this.#linkCheck.verifyInBackground();
    return 'sent';
  }

  async refresh(address: string, command: CommandContext): Promise<Delivery> {
    const module = this.#moduleAt(address);
    const transaction = this.#createTransaction(module, address, command);
    const sendRequests = async (): Promise<void> => {
      for (const request of [...sensorRequests(module), ...statusRequests(module).toReversed()])
        await transaction.sendFrame(request);
    };
    await transaction.confirm(sendRequests, () => true);
    return 'confirmed';
  }

  scan(): void {
    this.#rejectIfReplay();
    this.#isScanPending = true;
    void this.#discovery.scan().then((isFinished) => {
      if (isFinished && this.#isConnected) this.#isScanPending = false;
    });
  }

  /** The bus may have no time at all, so the first call also sends the time at once, without waiting for the minute. */
  async syncClock(command: CommandContext): Promise<void> {
    const send = (frame: Frame): Promise<void> => this.#sendCommand(frame, command);
    if (!this.#hasSetClock) await broadcastClock(this.#context, send);
    this.#hasSetClock = true;
    await broadcastClockAtNextMinute(this.#context, send, command);
  }

  cachedState(): unknown {
    return this.#cache.cachedState();
  }

  #moduleAt(address: string): Module {
    const module = this.#cache.get(moduleOf(address));
    if (module) return module;
    const { knownModules, modulesInSchema } = this.#cache;
    const others = knownModules.filter((other) => !modulesInSchema.includes(other)).slice(0, MOST_MODULES_NAMED);
    const names = others.map((other) => addressOf(other)).join(', ');
    const hint = names ? `Heard, and not in the schema: ${names}.` : 'A scan finds every module.';
    throw new Rejection(
      `module ${addressOf(moduleOf(address))} has not said what it is yet. Check its address. ${hint}`,
    );
  }

  /** A rule may release an output whose module is in neither the schema nor the cache. */
  async #askForType(address: number): Promise<void> {
    this.#rejectIfReplay();
    const parts = { sendQueue: this.#sendQueue, messages: this.#messages, cache: this.#cache };
    await new ModuleReader(address, parts).probe();
  }

  #rejectIfReplay(): void {
    if (this.#isReplay) throw new Rejection(`port ${this.#context.settings.id} replays a log, so it sends nothing.`);
  }

  /** For a frame that has no reply. */
  async #sendCommand(frame: Frame, command: CommandContext): Promise<void> {
    this.#rejectIfReplay();
    await this.#sendQueue.send(frame, 'command', command);
    this.#linkCheck.verifyInBackground();
  }

  #createTransaction(module: Module, address: string, command: CommandContext): Transaction {
    this.#rejectIfReplay();
    return new Transaction({
      module,
      address,
      command,
      sendQueue: this.#sendQueue,
      linkCheck: this.#linkCheck,
      reports: this.#reports,
    });
  }

  /** Polls a module. If its settings are not all cached, they are read first. */
  #initialiseModule(address: number): void {
    if (this.#isReplay) return;
    if (this.#cache.get(address)?.isComplete) this.#poller.pollNow(address);
    else this.#discovery.readModule(address);
  }

  #resetLink(why: string): void {
    this.#hasStalled = this.#linkCheck.expectsAnswer;
    this.#connection.reset(why);
  }

  #handleOpened(): void {
    if (!this.#isReplay) this.#sendQueue.open();
    if (this.#hasStalled) void this.#connectWhenAnswered();
    else this.#handleConnected();
  }

  async #connectWhenAnswered(): Promise<void> {
    // An interface that says that it is off the bus has answered. Any other failure has closed the link again.
    await this.#linkCheck.verify().catch(() => {});
    if (this.#sendQueue.isOpen) this.#handleConnected();
  }

  #handleConnected(): void {
    this.#isConnected = true;
    this.#hasStalled = false;
    if (!this.#isReplay) {
      this.#poller.start();
      this.#linkCheck.start();
    }
    this.#updateStatus();
    for (const address of this.#cache.modulesInSchema) this.#initialiseModule(address);
    if (this.#isScanPending && !this.#isReplay) this.scan();
  }

  #handleDisconnected(reason: string): void {
    this.#isConnected = false;
    this.#poller.stop();
    this.#sendQueue.close(reason);
    this.#linkCheck.stop();
    this.#messages.endAll();
    this.#reports.endAll();
  }

  #updateStatus(): void {
    if (!this.#isConnected) return;
    const online: PortStatus = { status: 'online', message: this.#discovery.statusMessage };
    this.#context.setStatus(this.#sendQueue.isBusOff ? BUS_OFF : online);
  }
}
