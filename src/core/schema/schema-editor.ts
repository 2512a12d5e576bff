import { isDeepStrictEqual } from 'node:util';
import { type Reference, referencesOf } from '../../automation/formats/rules.js';
import { quote, Rejection } from '../errors.js';
import type { Description } from '../ports/driver.js';
import { unknownWord } from '../spelling.js';
import type { Memory } from '../state-cache.js';
import { freeId, looksLikeTemplate } from './naming.js';
import { type Entry, type Patch, placeOf, type Schema, type SchemaEdit, type SchemaStore } from './schema.js';

/** Keys of an entry with the values that the gateway gave them. `null` is a key that it has left out so far. */
type Written = Memory['entries'][string];

export interface Labels {
  readonly name?: string | null;
  readonly area?: string | null;
}

function facts({ model, learned }: Description): Written {
  return { model, ...learned };
}

function labels({ name, area }: Description): Written {
  return { name: looksLikeTemplate(name) ? null : name, area: area ?? null };
}

function idsOf({ devices, rules }: Schema): Set<string> {
  return new Set([...devices, ...rules].map(({ id }) => id));
}

/** The section and the key of a device or a rule. */
function pathOf(schema: Schema, id: string): [section: string, key: string] {
  if (!idsOf(schema).has(id)) throw new Rejection(unknownWord('device', id, [...idsOf(schema)]));
  const rule = schema.rules.find((candidate) => candidate.id === id);
  return rule ? [rule.section, rule.key] : ['devices', id];
}

/** Rules name devices, and so does an entry that has one for its `source`. */
function mentionsOf({ devices, rules }: Schema, id: string): Reference['path'][] {
  const sources = devices.filter(({ source }) => source === id).map((entry) => ['devices', entry.id, 'source']);
  return [...rules.flatMap(referencesOf).flatMap((each) => (each.id === id ? [each.path] : [])), ...sources];
}

function refuseTaken(schema: Schema, id: string | undefined): void {
  if (id !== undefined && idsOf(schema).has(id)) throw new Rejection(`the id ${quote(id)} is taken.`);
}

function withoutUndefined(chosen: Labels): Patch {
  return Object.fromEntries(Object.entries(chosen).filter(([, value]) => value !== undefined));
}

/**
 * Makes all of the gateway's changes to the schema. It remembers what it wrote, which is how it keeps its own
 * words up to date, leaves a person's alone, and knows a deleted entry from a new device.
 */
export class Registrar {
  readonly #store: SchemaStore;
  readonly #describe: (port: string, address: string) => Description;
  readonly #written: Map<string, Written>;

  constructor(store: SchemaStore, describe: (port: string, address: string) => Description, memory: Memory['entries']) {
    this.#store = store;
    this.#describe = describe;
    this.#written = new Map(Object.entries(memory));
  }

  memory(): Memory['entries'] {
    return Object.fromEntries(this.#written);
  }

  /** Takes note of entries that a person wrote. Says whether any was new. */
  notice(schema: Schema): boolean {
    const fresh = schema.devices
      .map(({ port, address }) => placeOf(port, address))
      .filter((place) => !this.#written.has(place));
    for (const place of fresh) this.#written.set(place, {});
    return fresh.length > 0;
  }

  /** Adds what a scan found, except what a person has deleted or ignored. Gives the new ids. */
  async adopt(port: string, addresses: readonly string[]): Promise<string[]> {
    let ids: string[] = [];
    await this.#edit((schema, written) => {
      const taken = idsOf(schema);
      const devices: Record<string, Patch> = {};
      for (const address of new Set(addresses)) {
        if (this.#written.has(placeOf(port, address)) || schema.ignored[port]?.includes(address)) continue;
        const description = this.#describe(port, address);
        const id = freeId(description.name, taken);
        taken.add(id);
        devices[id] = this.#newEntry(port, address, description, written);
      }
      ids = Object.keys(devices);
      return { patch: { devices } };
    });
    return ids;
  }

  async approve(port: string, address: string, wantedId: string | undefined, chosen: Labels): Promise<string> {
    let id = '';
    await this.#edit((schema, written) => {
      const existing = schema.devices.find((entry) => entry.port === port && entry.address === address);
      if (existing) throw new Rejection(`${address} is already in the schema, as ${existing.id}.`);
      refuseTaken(schema, wantedId);
      const description = this.#describe(port, address);
      id = wantedId ?? freeId(chosen.name ?? description.name, idsOf(schema));
      const entry = { ...this.#newEntry(port, address, description, written), ...withoutUndefined(chosen) };
      const ignored = schema.ignored[port] ?? [];
      const unignore = ignored.includes(address) && {
        ignored: { [port]: ignored.filter((other) => other !== address) },
      };
      return { patch: { devices: { [id]: entry }, ...unignore } };
    });
    return id;
  }

  ignore(port: string, address: string): Promise<void> {
    return this.#edit((schema) => {
      const existing = schema.devices.find((entry) => entry.port === port && entry.address === address);
      if (existing) throw new Rejection(`${address} is in the schema, as ${existing.id}. Remove it first.`);
      return { patch: { ignored: { [port]: [...new Set([...(schema.ignored[port] ?? []), address])] } } };
    });
  }

  rename(id: string, newId: string | undefined, chosen: Labels): Promise<void> {
    return this.#edit((schema) => {
      const [section, key] = pathOf(schema, id);
      const patch = (more?: Patch): Patch => ({ [section]: { [key]: { ...withoutUndefined(chosen), ...more } } });
      if (newId === undefined || newId === id) return { patch: patch() };
      refuseTaken(schema, newId);
      const rename = { mentions: mentionsOf(schema, id), to: newId };
      // An area's key is the name that its devices know it by.
      if (section === 'areas') return { patch: patch({ id: newId }), rename };
      return { patch: patch(), rename: { ...rename, path: [section, key] } };
    });
  }

  remove(id: string): Promise<void> {
    return this.#edit((schema) => {
      const [section, key] = pathOf(schema, id);
      const user = schema.rules.find((rule) => referencesOf(rule).some((each) => each.id === id));
      if (user) throw new Rejection(`the rule ${user.id} names ${id}. Take it out of that first.`);
      return { patch: { [section]: { [key]: null } } };
    });
  }

  /** Writes down what the drivers have learned about the entries. */
  recordLearning(): Promise<void> {
    return this.#edit((schema, written) => {
      const devices: Record<string, Patch> = {};
      for (const entry of schema.devices) {
        const changes = this.#changesTo(entry);
        if (Object.keys(changes).length === 0) continue;
        devices[entry.id] = changes;
        written.set(placeOf(entry.port, entry.address), changes);
      }
      return { patch: { devices } };
    });
  }

  #changesTo(entry: Entry): Written {
    const description = this.#describe(entry.port, entry.address);
    const ours = this.#written.get(placeOf(entry.port, entry.address)) ?? {};
    const isOurs = (key: string): boolean => isDeepStrictEqual(ours[key], entry[key] ?? null);
    const candidates = [
      ...Object.entries(facts(description)).filter(([key]) => entry[key] === undefined || isOurs(key)),
      ...Object.entries(labels(description)).filter(([key]) => isOurs(key)),
    ];
    return Object.fromEntries(candidates.filter(([key, value]) => !isDeepStrictEqual(value, entry[key] ?? null)));
  }

  #newEntry(port: string, address: string, description: Description, written: Map<string, Written>): Patch {
    const keys = { ...labels(description), ...facts(description) };
    written.set(placeOf(port, address), keys);
    return { port, address, ...keys };
  }

  /** What a plan notes in `written` is kept only once the file has been saved. */
  async #edit(plan: (schema: Schema, written: Map<string, Written>) => SchemaEdit): Promise<void> {
    const written = new Map<string, Written>();
    await this.#store.edit((schema) => {
      written.clear();
      return plan(schema, written);
    });
    for (const [place, keys] of written) this.#written.set(place, { ...this.#written.get(place), ...keys });
  }
}
