/** How new YAML is spelt, and what has to stay when old YAML goes. */
import type { Patch } from '../core/schema/schema.js';
import type { Span, YamlNode } from './yaml-tree.js';

export type NewValue = NonNullable<Patch[string]>;

const PLAIN = /^[\p{L}\p{N}][\p{L}\p{N} _./:'&()-]*$/u;
const MISREAD_WHEN_PLAIN = /: |[: ]$|^(null|true|false|yes|no|on|off)$/i;
const UNPRINTABLE = /[\u007f-\u009f\u2028\u2029\ufeff\ufffe\uffff]/g;

export function isPatch(value: Patch[string] | undefined): value is Patch {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function additions(patch: Patch): [string, NewValue][] {
  return Object.entries(patch).flatMap(([key, value]) => (value === null ? [] : [[key, value]]));
}

export function inline(value: NewValue): string {
  if (isPatch(value)) return `{ ${inlinePairs(value)} }`;
  if (typeof value !== 'string') return `[${value.map(inline).join(', ')}]`;
  if (PLAIN.test(value) && !MISREAD_WHEN_PLAIN.test(value)) return value;
  return JSON.stringify(value).replace(UNPRINTABLE, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export function inlinePairs(patch: Patch): string {
  return additions(patch)
    .map(([key, value]) => `${inline(key)}: ${inline(value)}`)
    .join(', ');
}

export function blockLines(patch: Patch, column: number, step: number): string[] {
  return additions(patch).flatMap(([key, value]) => {
    const head = `${' '.repeat(column)}${inline(key)}:`;
    return isPatch(value) ? [head, ...blockLines(value, column + step, step)] : [`${head} ${inline(value)}`];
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

/** The stretches of a node in which a `#` is text. */
export function scalarSpans(node: YamlNode): Span[] {
  if (node.kind === 'list') return node.items.flatMap(scalarSpans);
  if (node.kind === 'map') return [...node.pairs.values()].flatMap(({ key, value }) => [key, ...scalarSpans(value)]);
  return [node];
}

/** The comments and blank lines of a stretch that is about to go, one to a line. */
export function remarksIn(text: string, { start, end }: Span, scalars: readonly Span[]): string[] {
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
