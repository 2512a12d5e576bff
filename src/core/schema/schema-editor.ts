import { isDeepStrictEqual } from 'node:util';
import pickBy from 'ramda/es/pickBy';
import { z } from 'zod';
import { quote, Rejection } from '../errors.js';
import { unknownWord } from '../spelling.js';
import type { EditableSchema } from './editable-schema.js';
import { freeId, looksLikeTemplate } from './naming.js';
import {
  deviceKey,
  type Entry,
  type EntryDetails,
  type Label,
  type Patch,
  type Path,
  type Schema,
  type SchemaEdit,
} from './schema.js';

/** The keys that the gateway wrote into an entry, with their values. `null` means that it left the key out. */
export const writtenKeys = z.record(z.string(), z.union([z.string(), z.array(z.string()).readonly(), z.null()]));

type WrittenKeys = z.infer<typeof writtenKeys>;

/** `null` removes the key from the entry. */
export interface Labels {
  readonly name?: string | null;
  readonly area?: string | null;
}

function factsOf({ model, learned }: EntryDetails): WrittenKeys {
  return { model, ...learned };
}

function labelsOf({ name, area }: EntryDetails): WrittenKeys {
  return { name: looksLikeTemplate(name) ? null : name, area: area ?? null };
}

function idsOf({ devices, rules }: Schema): Set<string> {
  return new Set([...devices, ...rules].map(({ id }) => id));
}

/** Where a device or a rule is in the file. */
function locate(schema: Schema, id: string): { readonly section: string; readonly key: string } {
  if (!idsOf(schema).has(id)) throw new Rejection(unknownWord('device', id, [...idsOf(schema)]));
  return schema.rules.find((rule) => rule.id === id) ?? { section: 'devices', key: id };
}

/** A device can be named by a rule, and by another entry as its `source`. */
function mentionsOf({ devices, mentions }: Schema, id: string): Path[] {
  const inRules = mentions.filter(({ device }) => device === id).map(({ path }) => path);
  const inEntries = devices.filter(({ source }) => source === id).map((entry) => ['devices', entry.id, 'source']);
  return [...inRules, ...inEntries];
}

function refuseTaken(schema: Schema, id: string | undefined): void {
  if (id !== undefined && idsOf(schema).has(id)) throw new Rejection(`the id ${quote(id)} is taken.`);
}

function labelPatch(labels: Labels): Patch {
  return pickBy((value) => value !== undefined, labels);
}

/**
 * Makes the gateway's changes to the schema, and records which keys it wrote. With that record it can update its own
 * values, leave the user's values alone, and distinguish a deleted entry from a new device.
 */
export class SchemaEditor {
  readonly #store: EditableSchema;
  readonly #describe: (port: string, address: string) => EntryDetails;
  /** By device key. It has every device that has ever been in the schema. */
  readonly #written: Map<string, WrittenKeys>;

  constructor(
    store: EditableSchema,
    describe: (port: string, address: string) => EntryDetails,
    cached: Readonly<Record<string, WrittenKeys>>,
  ) {
    this.#store = store;
    this.#describe = describe;
    this.#written = new Map(Object.entries(cached));
  }

  cachedState(): Record<string, WrittenKeys> {
    return Object.fromEntries(this.#written);
  }

  /** Records the entries that the user wrote. Returns whether the record has changed. */
  registerEntries(schema: Schema): boolean {
    const undoneKeys = this.#store.takeUndoneEntries();
    for (const key of undoneKeys) this.#written.delete(key);
    const newKeys = schema.devices
      .map(({ port, address }) => deviceKey(port, address))
      .filter((key) => !this.#written.has(key));
    for (const key of newKeys) this.#written.set(key, {});
    return newKeys.length + undoneKeys.length > 0;
  }

  /** Adds the devices that a scan found, except those that the user has deleted or ignored. Returns the new ids. */
  async adopt(port: string, addresses: readonly string[]): Promise<string[]> {
    let ids: string[] = [];
    await this.#edit((schema, written) => {
      const taken = idsOf(schema);
      const devices: Record<string, Patch> = {};
      for (const address of new Set(addresses)) {
        if (this.#written.has(deviceKey(port, address)) || schema.ignored[port]?.includes(address)) continue;
        const details = this.#describe(port, address);
        const id = freeId(details.name, taken);
        taken.add(id);
        devices[id] = this.#newEntry(port, address, details, written);
      }
      ids = Object.keys(devices);
      return { patch: { devices } };
    });
    return ids;
  }

  async approve(port: string, address: string, wantedId: string | undefined, labels: Labels): Promise<string> {
    let id = '';
    await this.#edit((schema, written) => {
      const existing = schema.devices.find((entry) => entry.port === port && entry.address === address);
      if (existing) throw new Rejection(`${address} is already in the schema, as ${existing.id}.`);
      refuseTaken(schema, wantedId);
      const details = this.#describe(port, address);
      id = wantedId ?? freeId(labels.name ?? details.name, idsOf(schema));
      const entry = { ...this.#newEntry(port, address, details, written), ...labelPatch(labels) };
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

  rename(id: string, newId: string | undefined, labels: Labels): Promise<void> {
    return this.#edit((schema) => {
      const { section, key } = locate(schema, id);
      const patch = (more?: Patch): Patch => ({ [section]: { [key]: { ...labelPatch(labels), ...more } } });
      if (newId === undefined || newId === id) return { patch: patch() };
      refuseTaken(schema, newId);
      const rename = { mentions: mentionsOf(schema, id), to: newId };
      // An area's key must stay, because devices refer to the area by that key.
      if (section === 'areas') return { patch: patch({ id: newId }), rename };
      return { patch: patch(), rename: { ...rename, path: [section, key] } };
    });
  }

  remove(id: string): Promise<void> {
    return this.#edit((schema) => {
      const { section, key } = locate(schema, id);
      const mention = schema.mentions.find(({ device }) => device === id);
      if (mention) throw new Rejection(`the rule ${mention.rule} names ${id}. Take it out of that first.`);
      return { patch: { [section]: { [key]: null } } };
    });
  }

  /** Merges options into an entry at the user's request. They count as the user's values. */
  saveOptions(port: string, address: string, options: Patch): Promise<void> {
    return this.#edit((schema) => {
      const entry = schema.devices.find((each) => each.port === port && each.address === address);
      if (!entry) throw new Rejection(`${address} is no longer in the schema.`);
      return { patch: { devices: { [entry.id]: options } } };
    });
  }

  /** Updates the entries with what the drivers have learned. A port that cannot run has learned nothing. */
  writeLearned(canRun: (port: string) => boolean): Promise<void> {
    return this.#edit((schema, written) => {
      const devices: Record<string, Patch> = {};
      for (const entry of schema.devices.filter(({ port }) => canRun(port))) {
        const changes = this.#changesTo(entry);
        if (Object.keys(changes).length === 0) continue;
        devices[entry.id] = changes;
        written.set(deviceKey(entry.port, entry.address), changes);
      }
      return { patch: { devices } };
    }, true);
  }

  /** If it has, an entry without an area is one from which the user has removed the area. */
  hasWrittenArea(key: string): boolean {
    return typeof this.#written.get(key)?.area === 'string';
  }

  /** Whether a label that the user has not chosen is still to be read, or still to be written to the entry. */
  areLabelsPending(entry: Entry, unread: readonly Label[]): boolean {
    const written = this.#written.get(deviceKey(entry.port, entry.address)) ?? {};
    if (unread.some((label) => entry[label] === undefined || entry[label] === written[label])) return true;
    const changes = this.#changesTo(entry);
    return 'name' in changes || 'area' in changes;
  }

  #changesTo(entry: Entry): WrittenKeys {
    const details = this.#describe(entry.port, entry.address);
    const written = this.#written.get(deviceKey(entry.port, entry.address)) ?? {};
    const isWrittenByGateway = (key: string): boolean =>
      [written[key], entry.imported?.[key]].some((value) => isDeepStrictEqual(value, entry[key] ?? null));
    const candidates = [
      ...Object.entries(factsOf(details)).filter(([key]) => entry[key] === undefined || isWrittenByGateway(key)),
      ...Object.entries(labelsOf(details)).filter(([key]) => isWrittenByGateway(key)),
    ];
    return Object.fromEntries(candidates.filter(([key, value]) => !isDeepStrictEqual(value, entry[key] ?? null)));
  }

  #newEntry(port: string, address: string, details: EntryDetails, written: Map<string, WrittenKeys>): Patch {
    const keys = { ...labelsOf(details), ...factsOf(details) };
    written.set(deviceKey(port, address), keys);
    return { port, address, ...keys };
  }

  /** The keys that `plan` puts in `written` are recorded only after the file has been saved. */
  #edit(plan: (schema: Schema, written: Map<string, WrittenKeys>) => SchemaEdit, canWait = false): Promise<void> {
    const written = new Map<string, WrittenKeys>();
    const before = new Map<string, WrittenKeys | undefined>();
    const onSaved = (): void => {
      for (const [key, keys] of written) {
        before.set(key, this.#written.get(key));
        this.#written.set(key, { ...this.#written.get(key), ...keys });
      }
    };
    const undo = (): void => {
      for (const [key, keys] of before) {
        if (keys) this.#written.set(key, keys);
        else this.#written.delete(key);
      }
    };
    const planAfresh = (schema: Schema): SchemaEdit => {
      written.clear();
      return plan(schema, written);
    };
    const redo = (): Promise<void> => this.#edit(plan, canWait);
    return this.#store.edit(planAfresh, { canWait, onSaved, undoable: { undo, redo } });
  }
}
