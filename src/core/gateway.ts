import { EventEmitter } from 'node:events';
import { RULES_PORT } from '../automation/formats/rules.js';
import { checkValues } from './commands/command-values.js';
import { type Device, makeDevice } from './devices/device.js';
import { House } from './devices/device-registry.js';
import type { Values } from './devices/feature.js';
import { Inbox } from './devices/inbox.js';
import { Sources } from './devices/source-feeds.js';
import { messageOf, Rejection } from './errors.js';
import { type Log, labelled, Outage } from './log.js';
import { keepInSync } from './ports/clock-sync.js';
import type { Dial, Documents, Driver, Packet, Port, PortHost, PortSettings, Result } from './ports/driver.js';
import { HostedPort, type Surroundings } from './ports/port-runner.js';
import { check } from './scalars.js';
import { type Entry, placeOf, type Schema, type SchemaStore } from './schema/schema.js';
import { Registrar } from './schema/schema-editor.js';
import { unknownWord } from './spelling.js';
import { MEMORY_VERSION, type Memory } from './state-cache.js';
import { Alarm, type Cancel, type Clock, every, SECOND } from './time/clock.js';
import { Timekeeper } from './time/gateway-clock.js';

const AVAILABILITY_CHECK = 5 * SECOND;
/** A driver learns in bursts, and each burst should be one change to the file. */
const LEARNING_SETTLES = 2 * SECOND;

export interface GatewayParts {
  readonly ports: readonly { readonly settings: PortSettings; readonly driver: Driver }[];
  /** Makes the port whose devices are the rules. */
  readonly rules: (host: PortHost, gateway: Gateway) => Port;
  readonly schema: SchemaStore;
  readonly memory: Memory;
  readonly dataFolder: string;
  readonly clock: Clock;
  /** The id of the port that tells the time. */
  readonly timeSource: string | undefined;
  readonly log: Log;
  readonly dial: Dial;
  readonly documents: Documents;
}

interface GatewayEvents {
  port: [port: HostedPort];
  schema: [];
  inbox: [];
  packet: [port: string, packet: Packet];
  /** The memory holds something that should not wait for the next regular save. */
  memorable: [];
}

/** Joins the schema, the ports and the house. The outputs listen to it, and give it their commands. */
export class Gateway extends EventEmitter<GatewayEvents> {
  readonly clock: Timekeeper;
  readonly house: House;
  readonly inbox: Inbox;
  readonly sources: Sources;
  readonly registrar: Registrar;
  readonly schema: SchemaStore;
  readonly ports: ReadonlyMap<string, HostedPort>;
  /** The devices that are no rules. They are known before the rules are described, which may depend on them. */
  hardware: readonly Device[] = [];
  readonly #rules: HostedPort;
  readonly #parts: GatewayParts;
  readonly #redescribing: Alarm;
  readonly #learning: Alarm;
  readonly #unsaved: Outage;
  #ignored = new Set<string>();
  #applied: Schema | undefined;
  #timers: Cancel[] = [];

  constructor(parts: GatewayParts) {
    super();
    const { memory, schema } = parts;
    const clock = new Timekeeper(parts.clock, parts.timeSource);
    this.clock = clock;
    this.#parts = parts;
    this.#redescribing = new Alarm(clock);
    this.#learning = new Alarm(clock);
    this.#unsaved = new Outage(parts.log);
    this.schema = schema;
    this.house = new House(clock, (id) => this.port(id).isOnline);
    this.sources = new Sources(this.house, clock);
    this.registrar = new Registrar(schema, (id, address) => this.port(id).describe(address), memory.entries);
    this.ports = new Map(
      parts.ports.map(({ settings, driver }) => [settings.id, this.#host(settings, driver.createPort)]),
    );
    this.#rules = this.#host({ id: RULES_PORT, driver: 'rule' }, (host) => parts.rules(host, this));
    this.inbox = new Inbox(memory.inbox.filter(({ port }) => this.ports.has(port)));
    for (const [place, reading] of Object.entries(memory.devices)) this.house.recall(place, reading);
    schema.onChange(() => this.#applySchema());
    this.#applySchema();
  }

  start(): void {
    const { ports, log } = this.#parts;
    const synced = ports.filter(({ settings }) => settings.sync_clock).map(({ settings }) => this.port(settings.id));
    this.#timers = [
      every(this.clock, AVAILABILITY_CHECK, () => this.house.checkAvailability()),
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

  port(id: string): HostedPort {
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
    const device = this.house.device(id);
    if (!device)
      throw new Rejection(
        unknownWord(
          'device',
          id,
          this.house.devices.map((known) => known.id),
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

  memory(): Memory {
    return {
      version: MEMORY_VERSION,
      devices: this.house.memory(),
      inbox: this.inbox.list(),
      entries: this.registrar.memory(),
      ports: Object.fromEntries(this.#allPorts.map((port) => [port.id, port.memory()])),
    };
  }

  get #allPorts(): HostedPort[] {
    return [...this.ports.values(), this.#rules];
  }

  async #command(id: string, act: (device: Device) => Promise<Result>): Promise<Result> {
    try {
      return await act(this.device(id));
    } catch (error) {
      return { status: 'rejected', error: messageOf(error) };
    }
  }

  #host(settings: PortSettings, createPort: Driver['createPort']): HostedPort {
    const { id } = settings;
    const { dataFolder, dial, documents, memory } = this.#parts;
    const log = id === RULES_PORT ? this.#parts.log : labelled(this.#parts.log, id);
    const surroundings: Surroundings = {
      settings,
      dataFolder,
      clock: this.clock,
      time: this.clock.accessFor(id),
      log,
      dial,
      documents,
      memory: memory.ports[id],
      report: (address, values) => this.#report(port, address, values),
      infer: (address, values) => {
        const device = this.house.deviceAt(placeOf(id, address));
        if (device) this.house.amend(device, values);
        else this.inbox.amend(placeOf(id, address), values);
      },
      emit: (address, channel, eventType, details) => {
        const device = this.#report(port, address, {});
        if (device) this.house.emit('event', device, channel, eventType, details);
      },
      lose: (address) => {
        const device = this.house.deviceAt(placeOf(id, address));
        if (device) this.house.lose(device);
        else if (this.inbox.take(placeOf(id, address))) this.emit('inbox');
      },
      trace: (packet) => this.listenerCount('packet') > 0 && this.emit('packet', id, packet()),
      follow: (source) => this.sources.follow(source),
      stateOf: (address) =>
        this.house.valuesAt(placeOf(id, address)) ?? this.inbox.get(placeOf(id, address))?.values ?? {},
      redescribe: () => this.#redescribing.set(0, () => this.#describeAll()),
      adopt: async (addresses) => {
        const ids = await this.registrar.adopt(id, addresses);
        if (ids.length > 0) log.info(`added to the schema: ${ids.join(', ')}`);
      },
    };
    const port = new HostedPort(createPort, surroundings, () => {
      if (id !== RULES_PORT) this.emit('port', port);
      this.house.checkAvailability();
    });
    return port;
  }

  #report(port: HostedPort, address: string, values: Values): Device | undefined {
    const place = placeOf(port.id, address);
    const device = this.house.deviceAt(place);
    if (device) this.house.report(device, values);
    else if (!this.#ignored.has(place)) {
      this.inbox.hear(port.id, address, values, this.clock.now(), () => port.describe(address).model);
      this.emit('inbox');
    }
    return device;
  }

  #applySchema(): void {
    const schema = this.schema.current;
    if (schema && schema !== this.#applied) {
      this.#applied = schema;
      this.#ignored = new Set(
        Object.entries(schema.ignored).flatMap(([port, list]) => list.map((at) => placeOf(port, at))),
      );
      for (const place of this.#ignored) this.inbox.take(place);
      for (const { port, address } of schema.devices) {
        const stranger = this.inbox.take(placeOf(port, address));
        if (stranger) this.house.recall(placeOf(port, address), stranger);
      }
      for (const port of this.#allPorts)
        port.setEntries([...schema.devices, ...schema.rules].filter((entry) => entry.port === port.id));
      this.#describeAll();
      this.emit('inbox');
      if (this.registrar.notice(schema)) this.emit('memorable');
    }
    this.emit('schema');
  }

  #describeAll(): void {
    if (!this.#applied) return;
    const { devices, rules } = this.#applied;
    const ids = new Map(devices.map(({ id, port, address }) => [placeOf(port, address), id]));
    const describe = (entry: Entry): Device => {
      const port = this.port(entry.port);
      const description = port.describe(entry.address);
      let parent = description.parent;
      while (parent !== undefined && !ids.has(placeOf(port.id, parent))) parent = port.describe(parent).parent;
      return makeDevice(entry, port.driverName, description, parent && ids.get(placeOf(port.id, parent)));
    };
    this.hardware = devices.map(describe);
    this.house.setDevices([...this.hardware, ...rules.map(describe)]);
    this.#learning.set(LEARNING_SETTLES, () => this.#recordLearning());
  }

  #recordLearning(): void {
    // What a device offers can depend on what it has said, and a crash must not take its entities away.
    this.emit('memorable');
    if (this.schema.error) return;
    this.registrar.recordLearning().then(
      () => this.#unsaved.end('the schema can be saved again'),
      (error: unknown) => this.#unsaved.report(`what was learned is not in the schema yet: ${messageOf(error)}`),
    );
  }
}
