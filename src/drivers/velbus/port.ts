import type { CommandContext, Delivery } from '../../core/commands/command.js';
import type { PortRequest } from '../../core/commands/port-request.js';
import type { Description } from '../../core/devices/description.js';
import type { Values } from '../../core/devices/feature.js';
import { Rejection } from '../../core/errors.js';
import type { Port } from '../../core/ports/port.js';
import type { PortContext } from '../../core/ports/port-context.js';
import type { Entry } from '../../core/schema/schema.js';
import { type Cancel, every, MINUTE } from '../../core/time/clock.js';
import { ResponseWaiter } from '../../core/time/response-waiter.js';
import { isReplay } from '../../link/options.js';
import { addressOf, moduleOf, partOf } from './address.js';
import { broadcastAtTheMinute, broadcastClock } from './bus-clock.js';
import type { Frame } from './codec/frame.js';
import { Connection } from './connection.js';
import { describe, kindOf, subjectOf } from './describe.js';
import { Directory, type Module, rememberedModules } from './device-cache.js';
import { Listener } from './device-router.js';
import { sensorQuestions, statusQuestions } from './devices/status-requests.js';
import { Explorer } from './discovery/discovery.js';
import type { Heard } from './discovery/module-reader.js';
import { portOptions } from './options.js';
import { requestsOf } from './requests.js';
import { Bus } from './send-queue.js';
import { type Reported, Talk } from './transaction.js';

const SENSORS_EVERY = MINUTE;
/** Modules report every change, so their status is asked for mostly as a sign of life. */
const STATUS_EVERY = 5 * MINUTE;

/** One interface, and the bus behind it. */
export class VelbusPort implements Port {
  readonly requests: Readonly<Record<string, PortRequest>>;
  readonly #context: PortContext;
  readonly #isReplay: boolean;
  readonly #connection: Connection;
  readonly #bus: Bus;
  readonly #directory: Directory;
  readonly #explorer: Explorer;
  readonly #heard: ResponseWaiter<Heard>;
  readonly #reports: ResponseWaiter<Reported>;
  readonly #beingAsked = new Set<number>();
  /** Present while the link is up. */
  #stopPolling: Cancel[] | undefined;
  #isScanWanted: boolean | undefined;
  #hasSetClock = false;

  constructor(context: PortContext) {
    const options = portOptions.parse(context.settings);
    const changed = (): void => this.#showStatus();
    this.#context = context;
    this.#isReplay = isReplay(options.path);
    this.#heard = new ResponseWaiter(context.clock);
    this.#reports = new ResponseWaiter(context.clock);
    this.#directory = new Directory(rememberedModules.safeParse(context.cachedState).data ?? {}, () =>
      context.redescribe(),
    );
    this.#bus = new Bus(context, (bytes) => this.#connection.write(bytes), changed);
    const parts = { context, bus: this.#bus, directory: this.#directory, waiting: this.#heard };
    this.#explorer = new Explorer({ ...parts, changed, met: (address) => void this.#ask(address, true) });
    const listener = new Listener({
      ...parts,
      reports: this.#reports,
      found: (address) => this.#explorer.found(address),
      woke: (address) => this.#greet(address),
      askedTheTime: () => {
        if (options.sync_clock) broadcastClock(context, (frame) => this.#bus.send(frame, 'background')).catch(() => {});
      },
    });
    this.#connection = new Connection(options, context, {
      ready: () => this.#resume(),
      heard: (frame) => listener.hear(frame),
      closed: (status) => {
        context.setStatus(status);
        this.#pause(status.message ?? '');
      },
      finished: () => context.setStatus({ status: 'online', message: 'the log has been replayed' }),
    });
    this.requests = requestsOf(this.#directory, context, (frame, command) =>
      this.#writable().send(frame, 'command', command),
    );
  }

  setEntries(entries: readonly Entry[]): void {
    const before = this.#directory.wanted;
    this.#isScanWanted ??= entries.length === 0;
    this.#directory.setEntries(entries);
    // A scan greets what it adds by itself.
    if (this.#stopPolling && !this.#isScanWanted)
      for (const address of this.#directory.wanted) if (!before.includes(address)) this.#greet(address);
  }

  describe(address: string): Description {
    return describe(address, this.#directory.get(moduleOf(address)), this.#context.stateOf(address));
  }

  start(): void {
    this.#connection.start();
  }

  async stop(): Promise<void> {
    this.#connection.stop();
    this.#pause('the gateway is stopping.');
  }

  async set(address: string, values: Values, command: CommandContext): Promise<Delivery> {
    const [module, part] = [this.#moduleAt(address), partOf(address)];
    const kind = kindOf(module, part);
    if (!kind) throw new Rejection(`a ${module.model.name} has no part ${part}.`);
    const talk = new Talk(module, address, this.#writable(), this.#reports, command);
    const assumed = await kind.set(subjectOf(module, part, this.#context.stateOf(address)), values, talk);
    if (assumed) this.#context.infer(address, assumed);
    return assumed ? 'sent' : 'confirmed';
  }

  async refresh(address: string, command: CommandContext): Promise<Delivery> {
    const module = this.#moduleAt(address);
    const talk = new Talk(module, address, this.#writable(), this.#reports, command);
    const ask = async (): Promise<void> => {
      for (const question of [...sensorQuestions(module), ...statusQuestions(module).toReversed()])
        await talk.write(question);
    };
    await talk.confirm(ask, () => true);
    return 'confirmed';
  }

  scan(): void {
    this.#writable();
    this.#isScanWanted = true;
    void this.#explorer.scan().then((hasEnded) => {
      if (hasEnded && this.#stopPolling) this.#isScanWanted = false;
    });
  }

  /** A bus that has no time at all is not kept waiting for the exact one. */
  async syncClock(command: CommandContext): Promise<void> {
    const send = (frame: Frame): Promise<void> => this.#writable().send(frame, 'command', command);
    if (!this.#hasSetClock) await broadcastClock(this.#context, send);
    this.#hasSetClock = true;
    await broadcastAtTheMinute(this.#context, send, command);
  }

  cachedState(): unknown {
    return this.#directory.cachedState();
  }

  #moduleAt(address: string): Module {
    const module = this.#directory.get(moduleOf(address));
    if (!module) throw new Rejection(`module ${addressOf(moduleOf(address))} has not said what it is yet.`);
    return module;
  }

  #writable(): Bus {
    if (this.#isReplay) throw new Rejection(`port ${this.#context.settings.id} replays a log, so it sends nothing.`);
    return this.#bus;
  }

  /** A known module is only asked for its state. */
  #greet(address: number): void {
    if (this.#isReplay) return;
    if (this.#directory.get(address)?.isComplete) void this.#ask(address, true);
    else this.#explorer.meet(address);
  }

  async #ask(address: number, wantsStatus: boolean): Promise<void> {
    const module = this.#directory.get(address);
    if (!module || this.#beingAsked.has(address)) return;
    const questions: Frame[] = [...(wantsStatus ? statusQuestions(module) : []), ...sensorQuestions(module)];
    this.#beingAsked.add(address);
    // They fail only when the link is lost, which the status says.
    await Promise.allSettled(questions.map((question) => this.#bus.send(question, 'background')));
    this.#beingAsked.delete(address);
  }

  #resume(): void {
    const { clock } = this.#context;
    let minutes = 0;
    const poll = (): void => {
      const wantsStatus = ++minutes % (STATUS_EVERY / SENSORS_EVERY) === 0;
      for (const address of this.#directory.wanted) {
        const { build, isComplete } = this.#directory.get(address) ?? {};
        const hasNeverAnswered = !build && !isComplete;
        if (wantsStatus && hasNeverAnswered) this.#explorer.meet(address);
        else void this.#ask(address, wantsStatus);
      }
    };
    this.#stopPolling = this.#isReplay ? [] : [every(clock, SENSORS_EVERY, poll)];
    if (!this.#isReplay) this.#bus.open();
    this.#showStatus();
    for (const address of this.#directory.wanted) this.#greet(address);
    if (this.#isScanWanted && !this.#isReplay) this.scan();
  }

  #pause(reason: string): void {
    for (const stop of this.#stopPolling ?? []) stop();
    this.#stopPolling = undefined;
    this.#bus.close(reason);
    this.#heard.endAll();
    this.#reports.endAll();
  }

  #showStatus(): void {
    if (!this.#stopPolling) return;
    const off = {
      status: 'offline',
      detail: 'communication_error',
      message: 'the interface is off the bus. Check the wiring and the terminators.',
    } as const;
    this.#context.setStatus(this.#bus.isOff ? off : { status: 'online', message: this.#explorer.activity });
  }
}
