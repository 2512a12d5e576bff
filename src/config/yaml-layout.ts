/** Formats new YAML, and finds the comments that must be kept when old YAML is removed. */
import type { Patch } from '../core/schema/schema.js';
import type { Span, YamlNode } from './yaml-nodes.js';

export type NewValue = NonNullable<Patch[string]>;

const NEEDS_NO_QUOTES = /^[\p{L}\p{N}][\p{L}\p{N} _./:'&()-]*$/u;
const MISREAD_WITHOUT_QUOTES = /: |[: ]$|^(null|true|false|yes|no|on|off)$/i;
const UNPRINTABLE = /[\u007f-\u009f\u2028\u2029\ufeff\ufffe\uffff]/g;

export function isPatch(value: Patch[string] | undefined): value is Patch {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** The keys that a patch sets, with their values. The keys that it removes are left out. */
export function additions(patch: Patch): [string, NewValue][] {
  return Object.entries(patch).flatMap(([key, value]) => (value === null ? [] : [[key, value]]));
}

export function inlineValue(value: NewValue): string {
  if (isPatch(value)) return `{ ${inlinePairs(value)} }`;
  if (typeof value !== 'string') return `[${value.map(inlineValue).join(', ')}]`;
  if (NEEDS_NO_QUOTES.test(value) && !MISREAD_WITHOUT_QUOTES.test(value)) return value;
  return JSON.stringify(value).replace(UNPRINTABLE, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export function inlinePairs(patch: Patch): string {
  return additions(patch)
    .map(([key, value]) => `${inlineValue(key)}: ${inlineValue(value)}`)
    .join(', ');
}

export function blockLines(patch: Patch, column: number, indentStep: number): string[] {
  return additions(patch).flatMap(([key, value]) => {
    const head = `${' '.repeat(column)}${inlineValue(key)}:`;
    return isPatch(value)
      ? [head, ...blockLines(value, column + indentStep, indentStep)]
      : [`${head} ${inlineValue(value)}`];
  });
}

export function lineStart(text: string, offset: number): number {
  let start = offset;
  while (start > 0 && text[start - 1] !== '\n' && text[start - 1] !== '\r') start--;
  return start;
}

export function columnAt(text: string, offset: number): number {
  return offset - lineStart(text, offset);
}

/** The spans of a node's keys and values. A `#` in one of them does not start a comment. */
export function scalarSpans(node: YamlNode): Span[] {
  if (node.kind === 'list') return node.items.flatMap(scalarSpans);
  if (node.kind === 'map') return [...node.pairs.values()].flatMap(({ key, value }) => [key, ...scalarSpans(value)]);
  return [node];
}

/** The comments and blank lines in a span, one item for each line. */
export function commentsIn(text: string, { start, end }: Span, scalars: readonly Span[]): string[] {
  let masked = '';
  for (const scalar of scalars.filter((span) => span.start >= start && span.end <= end)) {
    masked += text.slice(start + masked.length, scalar.start) + 'x'.repeat(scalar.end - scalar.start);
  }
  const lines = (masked + text.slice(start + masked.length, end)).split(/\r\n?|\n/);
  return lines.flatMap((line, index) => {
    const [, indent, comment] = /^([ \t]*)(?:[^#]*[ \t])?(#.*)$/s.exec(line) ?? [];
    if (comment) return [indent + comment];
    const isWholeLine = index > 0 && index < lines.length - 1;
    return isWholeLine && line.trim() === '' ? [line] : [];
  });
}
