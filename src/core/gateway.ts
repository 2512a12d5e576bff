import { EventEmitter } from 'node:events';
import type { Result } from './commands/command.js';
import { checkValues } from './commands/command-values.js';
import { Leases } from './commands/leases.js';
import { DeviceDescriber } from './device-describer.js';
import type { Device } from './devices/device.js';
import { DeviceRegistry } from './devices/device-registry.js';
import { Inbox } from './devices/inbox.js';
import { RuleAddresses } from './devices/rule-addresses.js';
import { SourceFeeds } from './devices/source-feeds.js';
import { messageOf, Rejection } from './errors.js';
import { type Log, labelled } from './log.js';
import {
  type NamedDriver,
  type PortConfig,
  type PortSchemaStore,
  portsFor,
  withoutMissingPortAddresses,
} from './ports/port-config.js';
import type { DataFiles, Io, Packet } from './ports/port-context.js';
import { PortRegistry } from './ports/port-registry.js';
import { PortRunner } from './ports/port-runner.js';
import type { PortServices } from './ports/port-services.js';
import { ReportRouter } from './report-router.js';
import { LearnedWriter } from './schema/learned-writer.js';
import { type Entry, RULES_PORT, type RuleEntry, type Schema } from './schema/schema.js';
import { SchemaEditor } from './schema/schema-editor.js';
import { unknownWord } from './spelling.js';
import { lastSaveOf, STATE_CACHE_VERSION, type StateCache } from './state-cache.js';
import { type Cancel, type Clock, every, SECOND, Timer } from './time/clock.js';
import { GatewayClock } from './time/gateway-clock.js';

const CHECK_EVERY = 5 * SECOND;

export interface GatewayParts {
  readonly ports: readonly PortConfig[];
  /** The driver whose devices are the rules. */
  readonly rules: (gateway: Gateway) => NamedDriver;
  readonly schema: PortSchemaStore;
  readonly cache: StateCache;
  readonly dataFolder: string;
  readonly clock: Clock;
  readonly log: Log;
  readonly io: Io;
  readonly files: DataFiles;
  /** See `PortContext.recogniseDriver`. */
  readonly recogniseDriver: (bytes: Buffer, ownDriver: string | undefined) => Promise<string | undefined>;
}

interface GatewayEvents {
  /** The status of a port has changed. */
  port: [port: PortRunner];
  /** A port has been added, replaced or removed. */
  ports: [];
  schema: [];
  settings: [];
  inbox: [];
  packet: [port: string, packet: Packet];
  /** The state cache has a change that should not wait for the next regular save. */
  saveNeeded: [];
}

/** Joins the schema, the ports and the devices. The outputs listen to its events, and pass their commands to it. */
export class Gateway extends EventEmitter<GatewayEvents> {
  readonly clock: GatewayClock;
  readonly devices: DeviceRegistry;
  readonly leases: Leases;
  readonly inbox: Inbox;
  readonly sources: SourceFeeds;
  readonly schemaEditor: SchemaEditor;
  readonly schema: PortSchemaStore;
  /** The devices that are not rules. They are described first, because a rule's description may depend on them. */
  hardware: readonly Device[] = [];
  readonly #parts: GatewayParts;
  readonly #registry: PortRegistry;
  readonly #rules: PortRunner;
  readonly #router: ReportRouter;
  readonly #describer: DeviceDescriber;
  readonly #ruleAddresses: RuleAddresses;
  readonly #redescribeTimer: Timer;
  readonly #learnedWriter: LearnedWriter;
  #configuredPorts: readonly PortConfig[];
  #appliedSchema: Schema | undefined;
  /** The rules of that schema, with their lasting addresses. */
  #ruleEntries: readonly RuleEntry[] = [];
  #hasStopped = false;
  #settingsError: string | undefined;
  /** Present while the gateway runs. */
  #stopChecking: Cancel | undefined;

  constructor(parts: GatewayParts) {
    super();
    const { cache, schema } = parts;
    const clock = new GatewayClock(parts.clock, lastSaveOf(cache), parts.log);
    this.clock = clock;
    this.schema = schema;
    this.#parts = parts;
    this.#configuredPorts = parts.ports;
    this.#redescribeTimer = new Timer(clock);
    this.#learnedWriter = new LearnedWriter(clock, parts.log, () => this.#writeLearned());
    this.#ruleAddresses = new RuleAddresses(cache.rules);
    this.devices = new DeviceRegistry(clock, (id) => this.#findPort(id)?.isOnline ?? false);
    this.leases = new Leases(cache.leases, {
      clock,
      log: parts.log,
      portOf: (id) => this.#findPort(id),
      onChange: () => this.emit('saveNeeded'),
    });
    this.inbox = new Inbox(cache.inbox, clock);
    this.sources = new SourceFeeds(this.devices, clock);
    this.schemaEditor = new SchemaEditor(
      schema,
      (port, address) => this.#describer.detailsOf(port, address),
      cache.entries,
    );
    this.#describer = new DeviceDescriber({
      cache,
      clock,
      portOf: (id) => this.port(id),
      schemaEditor: this.schemaEditor,
    });
    this.#router = new ReportRouter({
      devices: this.devices,
      inbox: this.inbox,
      modelAt: (port, address) => this.port(port).describe(address).model,
      onInboxChange: () => this.emit('inbox'),
    });
    this.#registry = new PortRegistry(cache, (config, cachedState) => this.#createRunner(config, cachedState));
    const driver = parts.rules(this);
    const rulesConfig = { id: RULES_PORT, driver, settings: { id: RULES_PORT, driver: driver.name } };
    this.#rules = this.#createRunner(rulesConfig, cache.ports[RULES_PORT]);
    // With a wrong clock, nothing tells how long the gateway was stopped.
    for (const [key, reading] of Object.entries(cache.devices))
      this.devices.restore(key, clock.isKnown ? reading : { ...reading, heard: undefined });
    schema.onChange(() => this.#apply());
    this.#apply();
  }

  /** By id. It includes the ports that are misconfigured, and the missing ports that still have entries. */
  get ports(): ReadonlyMap<string, PortRunner> {
    return this.#registry.runners;
  }

  /** What is wrong with the settings on disk. The outputs publish it. */
  get settingsError(): string | undefined {
    return this.#settingsError;
  }

  set settingsError(error: string | undefined) {
    this.#settingsError = error;
    this.emit('settings');
  }

  start(): void {
    this.#stopChecking = every(this.clock, CHECK_EVERY, () => this.#check());
    this.clock.logDoubt();
    this.#registry.startNew();
    this.#rules.start();
  }

  async stop(): Promise<void> {
    this.#stopChecking?.();
    this.#stopChecking = undefined;
    await this.leases.stop();
    await this.#rules.stop('the gateway has stopped');
    await this.#registry.stop('the gateway has stopped');
    this.#redescribeTimer.clear();
    this.#learnedWriter.stop();
    this.#hasStopped = true;
  }

  /** Starts, replaces and stops the ports that differ from this list. Wait for one call before making the next. */
  async setPorts(ports: readonly PortConfig[]): Promise<void> {
    const stopping = this.#registry.outdatedBy(ports).filter(({ canRun }) => canRun);
    const isRemoved = (id: string): boolean => !ports.some((port) => port.id === id);
    for (const { id } of stopping)
      this.#parts.log.info(`${id}: stopping, because the port was ${isRemoved(id) ? 'removed' : 'changed'}`);
    await this.leases.beforePortsStop(stopping, isRemoved);
    this.#configuredPorts = ports;
    this.schema.setPorts(ports);
  }

  port(id: string): PortRunner {
    const port = this.#findPort(id);
    if (!port) throw new Rejection(unknownWord('port', id, [...this.ports.keys()]));
    return port;
  }

  device(id: string): Device {
    const device = this.devices.get(id);
    if (device) return device;
    const knownIds = this.devices.all.map((known) => known.id);
    throw new Rejection(unknownWord('device', id, knownIds));
  }

  set(id: string, input: Readonly<Record<string, unknown>>): Promise<Result> {
    return this.#command(id, async (device) => {
      const { commands, canRun } = this.port(device.port);
      // A port that cannot run rejects any command with its fault, which is more useful than a fault in the values.
      const result = await commands.set(device.address, canRun ? checkValues(device, input) : {});
      if (!result.error) this.leases.cancelRelease(device.key, Object.keys(input));
      return result;
    });
  }

  refresh(id: string): Promise<Result> {
    return this.#command(id, (device) => this.port(device.port).commands.refresh(device.address));
  }

  /** For a device that turns out to have been announced before, under another id. */
  endLabelWait({ key }: Device): void {
    this.#describer.labelWait.end(key);
    this.#redescribe();
  }

  cachedState(): StateCache {
    const { ports, drivers } = this.#registry.cachedState();
    return {
      version: STATE_CACHE_VERSION,
      devices: this.devices.cachedState(this.#hasStopped),
      inbox: this.inbox.list(),
      entries: this.schemaEditor.cachedState(),
      ports: { ...ports, [RULES_PORT]: this.#rules.cachedState() },
      drivers,
      ...this.#describer.cachedState(),
      leases: this.leases.cachedState(),
      rules: this.#ruleAddresses.cachedState(),
      saved_at: this.clock.timeToSave,
    };
  }

  #check(): void {
    this.devices.checkAvailability();
    if (this.#describer.labelWait.isUpdateDue) this.#redescribe();
    this.leases.retryReleases();
    this.clock.logDoubt();
  }

  #findPort(id: string): PortRunner | undefined {
    return id === RULES_PORT ? this.#rules : this.ports.get(id);
  }

  async #command(id: string, send: (device: Device) => Promise<Result>): Promise<Result> {
    try {
      return await send(this.device(id));
    } catch (error) {
      return { status: 'rejected', error: messageOf(error) };
    }
  }

  #createRunner(config: PortConfig, cachedState: unknown): PortRunner {
    const { id } = config;
    const { dataFolder, io, files } = this.#parts;
    const log = id === RULES_PORT ? this.#parts.log : labelled(this.#parts.log, id);
    const services: PortServices = {
      ...io,
      ...this.#router.servicesFor(id),
      dataFolder,
      files,
      log,
      cachedState,
      clock: this.clock,
      time: this.clock.accessFor(id),
      trace: (packet) => this.listenerCount('packet') > 0 && this.emit('packet', id, packet()),
      follow: (source) => this.sources.follow(source),
      recogniseDriver: (bytes) => this.#parts.recogniseDriver(bytes, config.driver?.name),
      redescribe: () => this.#redescribe(),
      saveOptions: (address, options) => this.schemaEditor.saveOptions(id, address, options),
      adopt: async (addresses) => {
        const ids = await this.schemaEditor.adopt(id, withoutMissingPortAddresses(addresses, config, this.schema, log));
        if (ids.length > 0) log.info(`added to the schema: ${ids.join(', ')}`);
      },
    };
    const runner = new PortRunner(config, services, () => {
      if (this.ports.get(id) === runner) this.emit('port', runner);
      this.devices.checkAvailability();
    });
    return runner;
  }

  /** Brings the ports and the devices in line with the settings and the schema. */
  #apply(): void {
    const schema = this.schema.current;
    const changedPorts = this.#registry.update(portsFor(this.#configuredPorts, this.schema));
    for (const id of changedPorts) this.devices.clearProblems(id);
    this.inbox.keepPorts(this.ports);
    if (schema && (schema !== this.#appliedSchema || changedPorts.length > 0)) this.#applySchema(schema);
    if (changedPorts.length > 0) {
      this.emit('ports');
      this.emit('saveNeeded');
    }
    this.emit('inbox');
    this.emit('schema');
    if (this.#stopChecking) this.#registry.startNew();
  }

  #applySchema(schema: Schema): void {
    this.#appliedSchema = schema;
    this.#describer.setSchema(schema);
    this.#router.setSchema(schema);
    for (const port of this.ports.values()) port.setEntries(schema.devices.filter((entry) => entry.port === port.id));
    this.#ruleEntries = this.#ruleAddresses.assign(schema);
    this.#rules.setEntries(this.#ruleEntries);
    this.#describeAll();
    if (this.schemaEditor.registerEntries(schema)) this.emit('saveNeeded');
  }

  #redescribe(): void {
    if (!this.#hasStopped) this.#redescribeTimer.set(0, () => this.#describeAll());
  }

  #describeAll(): void {
    if (!this.#appliedSchema) return;
    const describe = (entry: Entry): Device => this.#describer.describe(entry);
    this.hardware = this.#appliedSchema.devices.map(describe);
    this.devices.setDevices([...this.hardware, ...this.#ruleEntries.map(describe)]);
    this.#learnedWriter.schedule();
  }

  #writeLearned(): Promise<void> | undefined {
    // A device's channels can depend on its last values. If a crash lost those, its entities would be removed.
    this.emit('saveNeeded');
    return this.schema.error ? undefined : this.schemaEditor.writeLearned((port) => this.port(port).canRun);
  }
}
