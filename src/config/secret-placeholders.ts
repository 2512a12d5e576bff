/**
 * Hides the secrets in the text of a YAML file behind numbered placeholders, and puts them back. It works on the text
 * and not on the parsed file, so that it also covers a broken file and an entry that has been commented out.
 */
import { MASK } from '../core/secrets.js';
import { lineAt, type Span, skip } from './yaml-nodes.js';

/** It also matches a damaged placeholder, which must not be saved as the new secret. */
const PLACEHOLDER = /"\*{8}(\d+)"|\*{6,}\d*/g;
const QUOTED = String.raw`"(?:[^"\\\r\n]|\\.)*"|'(?:[^'\r\n]|'')*'`;
/** A value ends at a comment, and between braces also at a comma. "#Winter1" is taken to be a password. */
const BLOCK_VALUE = new RegExp(String.raw`${QUOTED}|(?!#\s|[|>][+-]?\d?\s)\S+(?:[ \t]+[^\s#]\S*)*`, 'y');
const FLOW_VALUE = new RegExp(String.raw`${QUOTED}|[^\s,}]+(?:[ \t]+[^\s,}#][^\s,}]*)*`, 'y');
const ANCHOR_OR_TAG = /(?:(?:&\S+|!!str)[ \t]+)*/y;
const NOT_A_SECRET = /!secret\s|\{/y;
const ALIAS = /\*([^\s,}\]]+)/y;
const NEXT_LINE = /[^\r\n]*(?:\r\n?|\n)+( *)([^\r\n]*)/y;

function matchAt(pattern: RegExp, text: string, offset: number): RegExpExecArray | null {
  pattern.lastIndex = offset;
  return pattern.exec(text);
}

/** The lines of a value that goes on below its key. */
function continuationLines(text: string, offset: number, keyColumn: number): Span[] {
  const spans: Span[] = [];
  for (let at = offset; ; ) {
    const [whole = '', indent = '', content = ''] = matchAt(NEXT_LINE, text, at) ?? [];
    if (indent.length <= keyColumn || /^[\w-]+:(\s|$)/.test(content)) return spans;
    at += whole.length;
    if (content && !content.startsWith('# ')) spans.push({ start: at - content.length, end: at });
  }
}

function valueSpans(text: string, keyStart: number, valueStart: number): Span[] {
  const start = skip(ANCHOR_OR_TAG, text, valueStart);
  if (matchAt(NOT_A_SECRET, text, start)) return [];
  const lineStart = Math.max(text.lastIndexOf('\n', keyStart), text.lastIndexOf('\r', keyStart)) + 1;
  const beforeKey = text.slice(lineStart, keyStart);
  const isFlow = /[{[]/.test(beforeKey);
  const end = skip(isFlow ? FLOW_VALUE : BLOCK_VALUE, text, start);
  const firstLine = end > start ? [{ start, end }] : [];
  return /^[ -]*$/.test(beforeKey) ? [...firstLine, ...continuationLines(text, end, beforeKey.length)] : firstLine;
}

/** In the order of the text, and with no overlap. */
function secretSpans(text: string, keys: readonly string[]): Span[] {
  if (keys.length === 0) return [];
  const keyPattern = new RegExp(String.raw`(?<![\w-])(["']?)(?:${keys.join('|')})\1[ \t]*:[ \t]*`, 'g');
  const spans = [...text.matchAll(keyPattern)].flatMap(({ index, 0: key }) => {
    const [, alias] = matchAt(ALIAS, text, index + key.length) ?? [];
    const anchor = alias === undefined ? -1 : text.lastIndexOf(`&${alias} `, index);
    return anchor < 0 ? valueSpans(text, index, index + key.length) : valueSpans(text, anchor, anchor);
  });
  const separate: Span[] = [];
  for (const span of spans.sort((a, b) => a.start - b.start)) {
    if (span.start >= (separate.at(-1)?.end ?? 0)) separate.push(span);
  }
  return separate;
}

/** `keys` are the names of the keys that hold a secret. */
export function hideSecrets(text: string, keys: readonly string[]): string {
  let hidden = '';
  let offset = 0;
  for (const [index, { start, end }] of secretSpans(text, keys).entries()) {
    hidden += `${text.slice(offset, start)}"${MASK}${index + 1}"`;
    offset = end;
  }
  return hidden + text.slice(offset);
}

export interface Restored {
  readonly text: string;
  /** The lines with a placeholder that stands for no secret, or that is no longer the value of a secret key. */
  readonly badLines: readonly number[];
}

/** `edited` is an edited result of `hideSecrets(original, keys)`. */
export function restoreSecrets(edited: string, original: string, keys: readonly string[]): Restored {
  const secrets = secretSpans(original, keys).map(({ start, end }) => original.slice(start, end));
  const allowed = secretSpans(edited, keys);
  const badLines: number[] = [];
  const text = edited.replace(PLACEHOLDER, (placeholder: string, number: string | undefined, offset: number) => {
    const secret = secrets[Number(number) - 1];
    const isWholeValue = allowed.some(({ start, end }) => start === offset && end === offset + placeholder.length);
    if (secret !== undefined && isWholeValue) return secret;
    const isInSecret = allowed.some(({ start, end }) => start <= offset && offset < end);
    if (isInSecret || (number !== undefined && !original.includes(placeholder))) badLines.push(lineAt(edited, offset));
    return placeholder;
  });
  return { text, badLines };
}
