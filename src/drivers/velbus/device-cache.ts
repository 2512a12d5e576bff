import type { Entry } from '../../core/schema/schema.js';
import { addressOf, moduleOf, type Part, partOf, THERMOSTAT } from './address.js';
import { blankRecord, type CachedState, type ModuleRecord } from './cached-state.js';
import { channelsOf, isDaliGateway, type Model, modelNamed, modelOf } from './catalogue/index.js';
import { entryOptions } from './options.js';

export interface Module extends ModuleRecord {
  readonly address: number;
  readonly model: Model;
}

/** Returns the address whose frames carry a channel, and the channel's number in those frames. */
export function locateChannel(module: Module, channel: number): { address: number; channel: number } | undefined {
  const slot = Math.floor((channel - 1) / 8);
  const address = channel <= 8 ? module.address : module.subs[slot - 1];
  return address ? { address, channel: ((channel - 1) % 8) + 1 } : undefined;
}

/** A module's outputs and thermostat. A panel's thermostat is in use only if its sub-address is enabled. */
export function partsOf({ model, subs, fitted }: Module): Part[] {
  const outputs = isDaliGateway(model) ? fitted : channelsOf(model, 'relay', 'dimmer', 'blind');
  const hasThermostat =
    THERMOSTAT in model.messages && (!model.thermostatSub || Boolean(subs[model.thermostatSub - 1]));
  return hasThermostat ? [...outputs, THERMOSTAT] : outputs;
}

/** What is known about the modules on a bus. Until a module has reported its type, its schema entry supplies it. */
export class DeviceCache {
  readonly #records: Map<number, ModuleRecord>;
  readonly #onChange: () => void;
  #entries = new Map<string, Entry>();

  constructor(cachedState: CachedState, onChange: () => void = () => {}) {
    this.#records = new Map(Object.entries(cachedState).map(([address, record]) => [Number(address), record]));
    this.#onChange = onChange;
  }

  /** The addresses of the modules that are in the schema, or that have a part in the schema. */
  get modulesInSchema(): number[] {
    return [...new Set([...this.#entries.keys()].map(moduleOf))];
  }

  /** The addresses of the modules that have reported their type, in this run or an earlier run. */
  get knownModules(): number[] {
    return [...this.#records.keys()];
  }

  /** The modules that are likely to answer. */
  get expectedModules(): number[] {
    return [...new Set([...this.modulesInSchema, ...this.knownModules])];
  }

  cachedState(): CachedState {
    return Object.fromEntries(this.#records);
  }

  setEntries(entries: readonly Entry[]): void {
    this.#entries = new Map(entries.map((entry) => [entry.address, entry]));
  }

  partsInSchema(module: number): Part[] {
    return [...this.#entries.keys()].filter((address) => moduleOf(address) === module).map(partOf);
  }

  get(address: number): Module | undefined {
    const entry = this.#entries.get(addressOf(address));
    const modelInSchema = modelNamed(entry?.model);
    const record = this.#records.get(address) ?? (modelInSchema && blankRecord(modelInSchema.id));
    if (!record) return undefined;
    const names = { ...record.names, ...entryOptions.parse(entry ?? {}).names };
    return { ...record, address, model: modelOf(record.type), names };
  }

  /**
   * The module that a frame's address belongs to. `slot` counts sub-addresses from 1, and is 0 for the main address.
   */
  ownerOf(address: number): { module: Module; slot: number } | undefined {
    const [mainAddress = address, record] = [...this.#records].find(([, { subs }]) => subs.includes(address)) ?? [];
    const module = this.get(this.#records.has(address) ? address : mainAddress);
    if (!module) return undefined;
    const slot = module.address === address ? 0 : (record?.subs.indexOf(address) ?? 0) + 1;
    return { module, slot };
  }

  /** If the type differs from the cached type, the module has been replaced, so its record starts blank. */
  update(address: number, type: number, change: (record: ModuleRecord) => Partial<ModuleRecord>): void {
    const before = this.#records.get(address);
    const record = before?.type === type ? before : blankRecord(type);
    const after = { ...record, ...change(record) };
    this.#records.set(address, after);
    if (JSON.stringify(before) !== JSON.stringify(after)) this.#onChange();
  }
}
