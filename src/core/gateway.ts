import { EventEmitter } from 'node:events';
import type { Result } from './commands/command.js';
import { checkValues } from './commands/command-values.js';
import { type Device, makeDevice } from './devices/device.js';
import { DeviceRegistry } from './devices/device-registry.js';
import type { Values } from './devices/feature.js';
import { Inbox } from './devices/inbox.js';
import { SourceFeeds } from './devices/source-feeds.js';
import { messageOf, Rejection } from './errors.js';
import { type Log, LogOnce, labelled } from './log.js';
import { keepInSync } from './ports/clock-sync.js';
import type { Driver } from './ports/driver.js';
import type { Port } from './ports/port.js';
import type { DataFiles, Dial, Packet, PortContext, PortSettings } from './ports/port-context.js';
import { PortRunner, type Surroundings } from './ports/port-runner.js';
import { check } from './scalars.js';
import { deviceKey, type Entry, RULES_PORT, type Schema, type SchemaStore } from './schema/schema.js';
import { SchemaEditor } from './schema/schema-editor.js';
import { unknownWord } from './spelling.js';
import { STATE_CACHE_VERSION, type StateCache } from './state-cache.js';
import { type Cancel, type Clock, every, SECOND, Timer } from './time/clock.js';
import { GatewayClock } from './time/gateway-clock.js';

const AVAILABILITY_CHECK = 5 * SECOND;
/** A driver learns in bursts, and each burst should be one change to the file. */
const LEARNING_SETTLES = 2 * SECOND;

export interface GatewayParts {
  readonly ports: readonly { readonly settings: PortSettings; readonly driver: Driver }[];
  /** Makes the port whose devices are the rules. */
  readonly rules: (host: PortContext, gateway: Gateway) => Port;
  readonly schema: SchemaStore;
  readonly cache: StateCache;
  readonly dataFolder: string;
  readonly clock: Clock;
  /** The id of the port that tells the time. */
  readonly timeSource: string | undefined;
  readonly log: Log;
  readonly dial: Dial;
  readonly files: DataFiles;
}

interface GatewayEvents {
  port: [port: PortRunner];
  schema: [];
  inbox: [];
  packet: [port: string, packet: Packet];
  /** The memory holds something that should not wait for the next regular save. */
  saveNeeded: [];
}

/** Joins the schema, the ports and the house. The outputs listen to it, and give it their commands. */
export class Gateway extends EventEmitter<GatewayEvents> {
  readonly clock: GatewayClock;
  readonly devices: DeviceRegistry;
  readonly inbox: Inbox;
  readonly sources: SourceFeeds;
  readonly schemaEditor: SchemaEditor;
  readonly schema: SchemaStore;
  readonly ports: ReadonlyMap<string, PortRunner>;
  /** The devices that are no rules. They are known before the rules are described, which may depend on them. */
  hardware: readonly Device[] = [];
  readonly #rules: PortRunner;
  readonly #parts: GatewayParts;
  readonly #redescribing: Timer;
  readonly #learning: Timer;
  readonly #unsaved: LogOnce;
  #ignored = new Set<string>();
  #applied: Schema | undefined;
  #timers: Cancel[] = [];

  constructor(parts: GatewayParts) {
    super();
    const { cache: memory, schema } = parts;
    const clock = new GatewayClock(parts.clock, parts.timeSource);
    this.clock = clock;
    this.#parts = parts;
    this.#redescribing = new Timer(clock);
    this.#learning = new Timer(clock);
    this.#unsaved = new LogOnce(parts.log);
    this.schema = schema;
    this.devices = new DeviceRegistry(clock, (id) => this.port(id).isOnline);
    this.sources = new SourceFeeds(this.devices, clock);
    this.schemaEditor = new SchemaEditor(schema, (id, address) => this.port(id).describe(address), memory.entries);
    this.ports = new Map(parts.ports.map(({ settings, driver }) => [settings.id, this.#host(settings, driver)]));
    this.#rules = this.#host(
      { id: RULES_PORT, driver: 'rule' },
      {
        createPort: (context) => parts.rules(context, this),
        describe: () => (address) => ({ model: 'Rule', name: address, features: [] }),
      },
    );
    this.inbox = new Inbox(memory.inbox.filter(({ port }) => this.ports.has(port)));
    for (const [place, reading] of Object.entries(memory.devices)) this.devices.restore(place, reading);
    schema.onChange(() => this.#applySchema());
    this.#applySchema();
  }

  start(): void {
    const { ports, log } = this.#parts;
    const synced = ports.filter(({ settings }) => settings.sync_clock).map(({ settings }) => this.port(settings.id));
    this.#timers = [
      every(this.clock, AVAILABILITY_CHECK, () => this.devices.checkAvailability()),
      ...synced.map((port) => keepInSync(port, this.clock, labelled(log, port.id))),
    ];
    for (const port of this.#allPorts) port.start();
  }

  async stop(): Promise<void> {
    // First, while a boiler can still switch its relay off.
    await this.#rules.stop();
    await Promise.all([...this.ports.values()].map((port) => port.stop()));
    for (const cancel of this.#timers) cancel();
    this.#redescribing.clear();
    this.#learning.clear();
  }

  port(id: string): PortRunner {
    const port = id === RULES_PORT ? this.#rules : this.ports.get(id);
    if (!port) throw new Rejection(unknownWord('port', id, [...this.ports.keys()]));
    return port;
  }

  /** Checks an address for a port, and gives it in its canonical spelling. */
  addressOn(port: string, typed: string): string {
    const { driver } = this.#parts.ports.find(({ settings }) => settings.id === port) ?? {};
    if (!driver) throw new Rejection(unknownWord('port', port, [...this.ports.keys()]));
    return check(driver.address, typed, 'address');
  }

  device(id: string): Device {
    const device = this.devices.get(id);
    if (!device)
      throw new Rejection(
        unknownWord(
          'device',
          id,
          this.devices.all.map((known) => known.id),
        ),
      );
    return device;
  }

  set(id: string, input: Readonly<Record<string, unknown>>): Promise<Result> {
    return this.#command(id, (device) => this.port(device.port).set(device.address, checkValues(device, input)));
  }

  refresh(id: string): Promise<Result> {
    return this.#command(id, (device) => this.port(device.port).refresh(device.address));
  }

  cachedState(): StateCache {
    return {
      version: STATE_CACHE_VERSION,
      devices: this.devices.cachedState(),
      inbox: this.inbox.list(),
      entries: this.schemaEditor.cachedState(),
      ports: Object.fromEntries(this.#allPorts.map((port) => [port.id, port.cachedState()])),
    };
  }

  get #allPorts(): PortRunner[] {
    return [...this.ports.values(), this.#rules];
  }

  async #command(id: string, act: (device: Device) => Promise<Result>): Promise<Result> {
    try {
      return await act(this.device(id));
    } catch (error) {
      return { status: 'rejected', error: messageOf(error) };
    }
  }

  #host(settings: PortSettings, driver: Pick<Driver, 'createPort' | 'describe'>): PortRunner {
    const { id } = settings;
    const { dataFolder, dial, files, cache: memory } = this.#parts;
    const log = id === RULES_PORT ? this.#parts.log : labelled(this.#parts.log, id);
    const surroundings: Surroundings = {
      settings,
      dataFolder,
      clock: this.clock,
      time: this.clock.accessFor(id),
      log,
      dial,
      files,
      cachedState: memory.ports[id],
      report: (address, values) => this.#report(port, address, values),
      infer: (address, values) => {
        const device = this.devices.deviceAt(deviceKey(id, address));
        if (device) this.devices.update(device, values);
        else this.inbox.update(deviceKey(id, address), values);
      },
      emit: (address, channel, eventType, details) => {
        const device = this.#report(port, address, {});
        if (device) this.devices.emit('event', device, channel, eventType, details);
      },
      markOffline: (address) => {
        const device = this.devices.deviceAt(deviceKey(id, address));
        if (device) this.devices.markOffline(device);
        else if (this.inbox.take(deviceKey(id, address))) this.emit('inbox');
      },
      trace: (packet) => this.listenerCount('packet') > 0 && this.emit('packet', id, packet()),
      follow: (source) => this.sources.follow(source),
      stateOf: (address) =>
        this.devices.valuesAt(deviceKey(id, address)) ?? this.inbox.get(deviceKey(id, address))?.values ?? {},
      redescribe: () => this.#redescribing.set(0, () => this.#describeAll()),
      adopt: async (addresses) => {
        const ids = await this.schemaEditor.adopt(id, addresses);
        if (ids.length > 0) log.info(`added to the schema: ${ids.join(', ')}`);
      },
    };
    const port = new PortRunner(driver, surroundings, () => {
      if (id !== RULES_PORT) this.emit('port', port);
      this.devices.checkAvailability();
    });
    return port;
  }

  #report(port: PortRunner, address: string, values: Values): Device | undefined {
    const place = deviceKey(port.id, address);
    const device = this.devices.deviceAt(place);
    if (device) this.devices.report(device, values);
    else if (!this.#ignored.has(place)) {
      this.inbox.report(port.id, address, values, this.clock.now(), () => port.describe(address).model);
      this.emit('inbox');
    }
    return device;
  }

  #applySchema(): void {
    const schema = this.schema.current;
    if (schema && schema !== this.#applied) {
      this.#applied = schema;
      this.#ignored = new Set(
        Object.entries(schema.ignored).flatMap(([port, list]) => list.map((at) => deviceKey(port, at))),
      );
      for (const place of this.#ignored) this.inbox.take(place);
      for (const { port, address } of schema.devices) {
        const stranger = this.inbox.take(deviceKey(port, address));
        if (stranger) this.devices.restore(deviceKey(port, address), stranger);
      }
      for (const port of this.#allPorts)
        port.setEntries([...schema.devices, ...schema.rules].filter((entry) => entry.port === port.id));
      this.#describeAll();
      this.emit('inbox');
      if (this.schemaEditor.registerEntries(schema)) this.emit('saveNeeded');
    }
    this.emit('schema');
  }

  #describeAll(): void {
    if (!this.#applied) return;
    const { devices, rules } = this.#applied;
    const ids = new Map(devices.map(({ id, port, address }) => [deviceKey(port, address), id]));
    const describe = (entry: Entry): Device => {
      const port = this.port(entry.port);
      const description = port.describe(entry.address);
      let parent = description.parent;
      while (parent !== undefined && !ids.has(deviceKey(port.id, parent))) parent = port.describe(parent).parent;
      return makeDevice(entry, port.driverName, description, parent && ids.get(deviceKey(port.id, parent)));
    };
    this.hardware = devices.map(describe);
    this.devices.setDevices([...this.hardware, ...rules.map(describe)]);
    this.#learning.set(LEARNING_SETTLES, () => this.#recordLearning());
  }

  #recordLearning(): void {
    // What a device offers can depend on what it has said, and a crash must not take its entities away.
    this.emit('saveNeeded');
    if (this.schema.error) return;
    this.schemaEditor.writeLearned().then(
      () => this.#unsaved.end('the schema can be saved again'),
      (error: unknown) => this.#unsaved.report(`what was learned is not in the schema yet: ${messageOf(error)}`),
    );
  }
}
