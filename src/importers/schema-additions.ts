/** Adds entries to a schema, and changes no value that the schema has. */
import { isDeepStrictEqual } from 'node:util';
import omit from 'ramda/es/omit';
import { isPatch } from '../config/yaml-layout.js';
import { isRecord } from '../core/scalars.js';
import { freeId } from '../core/schema/naming.js';
import type { Entry, Patch, Schema } from '../core/schema/schema.js';

export interface NewEntry {
  /** The id is made from it. */
  readonly name: string;
  readonly entry: Patch & { readonly address: string };
}

export interface NewEntries {
  readonly entries: readonly NewEntry[];
  /** The addresses to keep out of the inbox. */
  readonly ignored?: readonly string[];
  /** The keys that are also added to an entry that the schema already has, unless the entry has them. */
  readonly completedKeys?: readonly string[];
}

interface Port {
  readonly id: string;
  /** Whether the address is the same hardware on every port. */
  isGlobal(address: string): boolean;
}

/** The part of `wanted` that `existing` lacks, or `null`. */
function missingPart(existing: unknown, wanted: Patch[string] | undefined): Patch[string] {
  if (existing === undefined) return wanted ?? null;
  if (!isRecord(existing) || !isPatch(wanted)) return null;
  const missing = omit(Object.keys(existing), wanted);
  return Object.keys(missing).length > 0 ? missing : null;
}

function differs(existing: unknown, wanted: Patch[string]): boolean {
  if (wanted === null) return false;
  if (!isRecord(existing) || !isPatch(wanted)) return !isDeepStrictEqual(existing, wanted);
  return Object.entries(wanted).some(([key, value]) => key in existing && differs(existing[key], value));
}

/** The keys that the gateway keeps up to date do not count. */
function keptKeysOf(existing: Entry, entry: Patch, completion: Patch): string[] {
  const learnedKeys = ['imported', ...Object.keys(isPatch(entry.imported) ? entry.imported : {})];
  return Object.entries(omit(learnedKeys, entry))
    .filter(([key, value]) => differs(existing[key] ?? completion[key], value))
    .map(([key]) => key);
}

export function schemaAdditions(
  schema: Schema,
  port: Port,
  { entries, ignored = [], completedKeys = [] }: NewEntries,
): { patch: Patch; addedCount: number; keptKeys: Map<string, string[]> } {
  const entryAt = (address: string): Entry | undefined =>
    schema.devices.find((other) => other.address === address && (port.isGlobal(address) || other.port === port.id));
  const alreadyIgnored = schema.ignored[port.id] ?? [];
  const taken = new Set([...schema.devices, ...schema.rules].map(({ id }) => id));
  const added: Record<string, Patch> = {};
  const completed: Record<string, Patch> = {};
  const keptKeys = new Map<string, string[]>();
  for (const { name, entry } of entries) {
    const existing = entryAt(entry.address);
    if (existing) {
      const parts = completedKeys.map((key) => [key, missingPart(existing[key], entry[key])] as const);
      const completion = Object.fromEntries(parts.filter(([, part]) => part !== null));
      if (Object.keys(completion).length > 0) completed[existing.id] = completion;
      const kept = keptKeysOf(existing, entry, completion);
      if (kept.length > 0) keptKeys.set(existing.id, kept);
    } else if (!alreadyIgnored.includes(entry.address)) {
      const id = freeId(name, taken);
      taken.add(id);
      added[id] = { port: port.id, ...entry };
    }
  }
  const newlyIgnored = ignored.filter((address) => !alreadyIgnored.includes(address) && !entryAt(address));
  const patch = {
    devices: { ...completed, ...added },
    ...(newlyIgnored.length > 0 && { ignored: { [port.id]: [...alreadyIgnored, ...newlyIgnored] } }),
  };
  return { patch, addedCount: Object.keys(added).length, keptKeys };
}
