/** Edits YAML text in place. Every byte outside the edited keys and values stays the same. */
import type { Patch } from '../core/schema/schema.js';
import {
  additions,
  blockLines,
  columnAt,
  commentsIn,
  inlinePairs,
  inlineValue,
  isPatch,
  lineStart,
  type NewValue,
  scalarSpans,
} from './yaml-layout.js';
import { type MapNode, type Pair, type Span, skip, UP_TO_COLON, type YamlNode } from './yaml-nodes.js';
import { parseTree } from './yaml-tree.js';

type Path = readonly (string | number)[];

interface Splice extends Span {
  readonly text: string;
}

const REST_OF_LINE = /[^\r\n]*(?:\r\n?|\n|$)/y;
const UP_TO_COMMA = /(?:\s|#[^\r\n]*)*,[ \t]*/y;

function applySplices(text: string, splices: readonly Splice[]): string {
  let result = '';
  let offset = 0;
  // The sort is stable, so at the same offset a new key of the last entry stays before a new entry.
  for (const { start, end, text: replacement } of splices.toSorted((a, b) => a.start - b.start)) {
    result += text.slice(offset, start) + replacement;
    offset = end;
  }
  return result + text.slice(offset);
}

function findPair(root: YamlNode | undefined, path: readonly string[]): { map: MapNode; pair: Pair } | undefined {
  const [name = '', ...rest] = path;
  const pair = root?.kind === 'map' ? root.pairs.get(name) : undefined;
  if (!pair || root?.kind !== 'map') return undefined;
  return rest.length === 0 ? { map: root, pair } : findPair(pair.value, rest);
}

function scalarAt(node: YamlNode | undefined, [step, ...rest]: Path): Span | undefined {
  if (node?.kind === 'alias') return scalarAt(node.target, step === undefined ? [] : [step, ...rest]);
  if (node?.kind === 'map') return scalarAt(node.pairs.get(String(step))?.value, rest);
  return node?.kind === 'list' ? scalarAt(node.items[Number(step)], rest) : node;
}

/** The paths of the keys that a patch removes. */
function removals(patch: Patch): string[][] {
  return Object.entries(patch).flatMap(([key, value]) => {
    if (value === null) return [[key]];
    return isPatch(value) ? removals(value).map((path) => [key, ...path]) : [];
  });
}

/** Edits one version of a text. Each edit returns a new text, and a further edit needs a new editor. */
class YamlEditor {
  readonly #text: string;
  readonly #root: YamlNode | undefined;
  readonly #newline: string;
  readonly #indentStep: number;

  constructor(text: string) {
    this.#text = text;
    this.#root = parseTree(text, '');
    this.#newline = /\r\n?|\n/.exec(text)?.[0] ?? '\n';
    this.#indentStep = /^( +)[^\s#]/m.exec(text)?.[1]?.length ?? 2;
  }

  has(path: readonly string[]): boolean {
    return findPair(this.#root, path) !== undefined;
  }

  merge(patch: Patch): string {
    return this.#root?.kind === 'map' ? applySplices(this.#text, this.#mergeInto(this.#root, patch)) : this.#text;
  }

  rename(path: readonly string[], name: string): string {
    const key = findPair(this.#root, path)?.pair.key;
    return key ? applySplices(this.#text, [{ start: key.start, end: key.end, text: inlineValue(name) }]) : this.#text;
  }

  replace(paths: readonly Path[], value: string): string {
    const nodes = new Set(paths.map((path) => scalarAt(this.#root, path)));
    return applySplices(
      this.#text,
      [...nodes].flatMap((node) => (node ? { start: node.start, end: node.end, text: inlineValue(value) } : [])),
    );
  }

  remove(path: readonly string[]): string {
    const found = findPair(this.#root, path);
    if (!found) return this.#text;
    const { map, pair } = found;
    const span = map.flow
      ? this.#spanWithComma(map, pair)
      : { start: lineStart(this.#text, pair.key.start), end: skip(REST_OF_LINE, this.#text, pair.value.end) };
    const comments = commentsIn(this.#text, span, [pair.key, ...scalarSpans(pair.value)]);
    const text = map.flow ? this.#commentsInFlow(comments, pair) : this.#lines(comments);
    return applySplices(this.#text, [{ ...span, text }]);
  }

  #spanWithComma(map: MapNode, pair: Pair): Span {
    const end = skip(UP_TO_COMMA, this.#text, pair.value.end);
    const previous = [...map.pairs.values()].findLast(({ key }) => key.start < pair.key.start);
    return { start: end === pair.value.end && previous ? previous.value.end : pair.key.start, end };
  }

  #mergeInto(map: MapNode, patch: Patch): Splice[] {
    const splices: Splice[] = [];
    const newPairs: Record<string, NewValue> = {};
    for (const [name, value] of additions(patch)) {
      const pair = map.pairs.get(name);
      if (pair) splices.push(...this.#change(map, pair, value));
      else newPairs[name] = value;
    }
    if (Object.keys(newPairs).length === 0) return splices;
    const last = [...map.pairs.values()].at(-1);
    if (last && !map.flow) {
      const lines = blockLines(newPairs, this.#column(last), this.#indentStep);
      return [...splices, this.#insertBelow(last, lines)];
    }
    const at = last?.value.end ?? map.start + 1;
    const text = last ? `, ${inlinePairs(newPairs)}` : ` ${inlinePairs(newPairs)} `;
    return [...splices, { start: at, end: at, text }];
  }

  #change(map: MapNode, pair: Pair, value: NewValue): Splice[] {
    const old = pair.value;
    const start = skip(UP_TO_COLON, this.#text, pair.key.end);
    if (isPatch(value) && additions(value).length === 0) return [];
    if (isPatch(value) && old.kind === 'map' && (old.pairs.size > 0 || map.flow)) return this.#mergeInto(old, value);
    const comments = commentsIn(this.#text, { start, end: old.end }, scalarSpans(old));
    if (map.flow)
      return [{ start, end: old.end, text: ` ${inlineValue(value)}${this.#commentsInFlow(comments, pair)}` }];
    const keyLineStart = lineStart(this.#text, pair.key.start);
    const keptComments = { start: keyLineStart, end: keyLineStart, text: this.#lines(comments) };
    if (isPatch(value)) {
      const lines = blockLines(value, this.#column(pair) + this.#indentStep, this.#indentStep);
      return [keptComments, { start, end: old.end, text: '' }, this.#insertBelow(pair, lines)];
    }
    const gap = /^ +$/.exec(this.#text.slice(start, old.start))?.[0] ?? ' ';
    return [keptComments, { start, end: old.end, text: gap + inlineValue(value) }];
  }

  /** Adds lines after a pair, and after the comments that are indented as part of it. */
  #insertBelow(pair: Pair, lines: readonly string[]): Splice {
    const deeperComments = new RegExp(`(?: {${this.#column(pair) + 1},}#[^\\r\\n]*(?:\\r\\n?|\\n|$))*`, 'y');
    const at = skip(deeperComments, this.#text, skip(REST_OF_LINE, this.#text, pair.value.end));
    const endsLine = /[\r\n]/.test(this.#text.charAt(at - 1));
    const text = endsLine ? this.#lines(lines) : lines.map((line) => this.#newline + line).join('');
    return { start: at, end: at, text };
  }

  #commentsInFlow(comments: readonly string[], pair: Pair): string {
    return comments.length === 0 ? '' : ` ${this.#lines(comments)}${' '.repeat(this.#column(pair) + 1)}`;
  }

  #lines(lines: readonly string[]): string {
    return lines.map((line) => line + this.#newline).join('');
  }

  #column(pair: Pair): number {
    return columnAt(this.#text, pair.key.start);
  }
}

/** A `null` removes its key. The comments and blank lines of a removed key are kept. */
export function applyPatch(text: string, patch: Patch): string {
  let editor = new YamlEditor(text);
  for (const path of removals(patch)) {
    if (editor.has(path)) editor = new YamlEditor(editor.remove(path));
  }
  return editor.merge(patch);
}

export function renameKey(text: string, path: readonly string[], name: string): string {
  return new YamlEditor(text).rename(path, name);
}

export function replaceValues(text: string, paths: readonly Path[], value: string): string {
  return new YamlEditor(text).replace(paths, value);
}
