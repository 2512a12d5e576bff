import { z } from 'zod';
import type { Entry } from '../../core/schema/schema.js';
import { addressOf, moduleOf, type Part, partOf, THERMOSTAT } from './address.js';
import { channelsOf, type Model, modelNamed, modelOf } from './catalogue/index.js';
import { entryOptions } from './options.js';

const record = z.object({
  type: z.number(),
  build: z.number().nullable(),
  /** By slot, from the first. A disabled one keeps its place. */
  subs: z.array(z.number().nullable()),
  name: z.string(),
  names: z.record(z.string(), z.string()),
  /** Only the inputs that are set up as counters. */
  counters: z.record(z.string(), z.object({ unit: z.enum(['kWh', 'm³', 'L']), multiplier: z.number() })),
  /** The channels of a DALI gateway that have a device behind them. */
  fitted: z.array(z.number()),
  /** Whether an interview has had an answer to every question. */
  isComplete: z.boolean(),
});

export const rememberedModules = z.record(z.string(), record);

export type ModuleRecord = z.infer<typeof record>;

export interface Module extends ModuleRecord {
  readonly address: number;
  readonly model: Model;
}

export function blankRecord(type: number): ModuleRecord {
  return { type, build: null, subs: [], name: '', names: {}, counters: {}, fitted: [], isComplete: false };
}

/** The address whose frames carry a channel, and the channel's number there. */
export function seatOf({ address, subs }: Module, channel: number): { address: number; channel: number } | undefined {
  const seat = channel <= 8 ? address : subs[Math.floor((channel - 1) / 8) - 1];
  return seat ? { address: seat, channel: ((channel - 1) % 8) + 1 } : undefined;
}

/** A panel's thermostat is in use when it has a sub-address. */
export function partsOf({ model, subs, fitted }: Module): Part[] {
  const outputs = 'device_type' in model.messages ? fitted : channelsOf(model, 'relay', 'dimmer', 'blind');
  const hasThermostat =
    THERMOSTAT in model.messages && (!model.thermostatSub || Boolean(subs[model.thermostatSub - 1]));
  return hasThermostat ? [...outputs, THERMOSTAT] : outputs;
}

/** What is known of the modules on a bus: from the bus itself, and until then from the schema. */
export class Directory {
  readonly #records: Map<number, ModuleRecord>;
  readonly #onChange: () => void;
  #entries = new Map<string, Entry>();

  constructor(remembered: z.infer<typeof rememberedModules>, onChange: () => void) {
    this.#records = new Map(Object.entries(remembered).map(([address, known]) => [Number(address), known]));
    this.#onChange = onChange;
  }

  /** The modules that are in the schema, or have a part there. */
  get wanted(): number[] {
    return [...new Set([...this.#entries.keys()].map(moduleOf))];
  }

  cachedState(): z.infer<typeof rememberedModules> {
    return Object.fromEntries(this.#records);
  }

  setEntries(entries: readonly Entry[]): void {
    this.#entries = new Map(entries.map((entry) => [entry.address, entry]));
  }

  writtenParts(module: number): Part[] {
    return [...this.#entries.keys()].filter((address) => moduleOf(address) === module).map(partOf);
  }

  get(address: number): Module | undefined {
    const entry = this.#entries.get(addressOf(address));
    const written = modelNamed(entry?.model);
    const known = this.#records.get(address) ?? (written && blankRecord(written.id));
    return (
      known && {
        ...known,
        address,
        model: modelOf(known.type),
        names: { ...known.names, ...entryOptions.parse(entry ?? {}).names },
      }
    );
  }

  /** The module that a frame's address belongs to, with the slot if it is a sub-address, and else 0. */
  ownerOf(address: number): { module: Module; slot: number } | undefined {
    const [main = address, known] = [...this.#records].find(([, { subs }]) => subs.includes(address)) ?? [];
    const module = this.get(this.#records.has(address) ? address : main);
    return module && { module, slot: module.address === address ? 0 : (known?.subs.indexOf(address) ?? 0) + 1 };
  }

  /** Another type at an address is another module, of which nothing is known yet. */
  update(address: number, type: number, change: (known: ModuleRecord) => Partial<ModuleRecord>): void {
    const before = this.#records.get(address);
    const known = before?.type === type ? before : blankRecord(type);
    this.#records.set(address, { ...known, ...change(known) });
    if (JSON.stringify(before) !== JSON.stringify(this.#records.get(address))) this.#onChange();
  }
}
