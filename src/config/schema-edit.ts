import { isDeepStrictEqual } from 'node:util';
import { Failure } from '../core/errors.js';
import { isRecord } from '../core/scalars.js';
import type { SchemaEdit } from '../core/schema/schema.js';
import { InvalidFile } from './fault.js';
import { SCHEMA_FILE } from './schema-format.js';
import { YamlDocument } from './yaml-document.js';
import { applyPatch, renameKey, replaceValues } from './yaml-edit.js';

/** Applies a merge patch to plain data. An empty mapping means the same as none, so it is dropped. */
function merged(base: unknown, patch: unknown): unknown {
  if (patch === null) return undefined;
  if (!isRecord(patch ?? base)) return patch ?? base;
  const old = isRecord(base) ? base : {};
  const changes = isRecord(patch) ? patch : {};
  const own = (record: Record<string, unknown>, key: string): unknown =>
    Object.hasOwn(record, key) ? record[key] : undefined;
  const pairs = Object.keys({ ...old, ...changes })
    .map((key) => [key, merged(own(old, key), own(changes, key))])
    .filter(([, value]) => value !== undefined);
  return pairs.length > 0 ? Object.fromEntries(pairs) : undefined;
}

/** The same data, with `change` made at a path. A list of one may have been written without its brackets. */
function changed(
  node: unknown,
  [step, ...rest]: readonly (string | number)[],
  change: (old: unknown) => unknown,
): unknown {
  if (step === undefined) return change(node);
  if (Array.isArray(node)) return node.map((item, n) => (n === step ? changed(item, rest, change) : item));
  return isRecord(node) ? { ...node, [step]: changed(node[step], rest, change) } : change(node);
}

function intended(text: string, { patch, rename }: SchemaEdit): unknown {
  const patched = merged(new YamlDocument(text, SCHEMA_FILE).value, patch);
  const { path = [], mentions = [], to = '' } = rename ?? {};
  const content = mentions.reduce((data, mention) => changed(data, mention, () => to), patched);
  const from = path.at(-1);
  const move = (section: unknown): unknown =>
    from && isRecord(section) && merged(section, { [from]: null, [to]: section[from] });
  return from === undefined ? content : changed(content, path.slice(0, -1), move);
}

/**
 * The text with the edit made. The result is read back and compared with the intended data, because
 * through an anchor, a change in one place can change other places.
 */
export function editSchemaText(text: string, edit: SchemaEdit): string {
  try {
    const { path = [], mentions = [], to = '' } = edit.rename ?? {};
    const patched = applyPatch(text, edit.patch);
    const edited = edit.rename ? renameKey(replaceValues(patched, mentions, to), path, to) : patched;
    const content = merged(new YamlDocument(edited, SCHEMA_FILE).value, undefined);
    if (isDeepStrictEqual(content, intended(text, edit))) return edited;
  } catch (error) {
    if (!(error instanceof InvalidFile)) throw error;
  }
  throw new Failure(
    `${SCHEMA_FILE} was left alone: with its anchors or layout, this edit would change more than it should. Make it by hand.`,
  );
}
