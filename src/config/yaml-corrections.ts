/** Reads what people type between braces as they meant it, where YAML would drop a part of it. */
import { isBareKey, isSecretKey, type Pair } from './yaml-nodes.js';

const WHOLE_NUMBER = /^[+-]?\d+$/;
const DECIMALS_AND_UNIT = /^\d+ ?[°º℃%\p{L}]*$/u;
/** `06:00:00` is a time with seconds, and not 0 degrees. */
const TIME_AND_VALUE = /^(\d\d?[:.]\d\d)(?: *:| +)((?!0\d)\d[^\s:]*(?: [°º℃C]+)?)$/u;
const WORD_AND_VALUE = /^([a-z_]+) *:([\p{L}\p{N}/].*)$/u;

/** `19,5`, which YAML reads as the value 19 and the key 5. */
function withDecimals(text: string, previous: Pair, bare: Pair): Pair | undefined {
  const { start, end } = previous.value;
  const isNumber = WHOLE_NUMBER.test(text.slice(start, end)) && text.slice(end, bare.key.start) === ',';
  if (!isNumber || !DECIMALS_AND_UNIT.test(text.slice(bare.key.start, bare.key.end))) return undefined;
  return { ...previous, value: { kind: 'scalar', value: text.slice(start, bare.key.end), start, end: bare.key.end } };
}

/** `area:Lounge`, `22:00:16` or `06:00 21`. */
function splitKey(text: string, { key }: Pair): Pair | undefined {
  const typed = text.slice(key.start, key.end);
  const [, name, value] = TIME_AND_VALUE.exec(typed) ?? WORD_AND_VALUE.exec(typed) ?? [];
  if (name === undefined || value === undefined || name === '__proto__') return undefined;
  return {
    name,
    key: { start: key.start, end: key.start + name.length },
    value: { kind: 'scalar', value, start: key.end - value.length, end: key.end },
  };
}

/** `pairs` are those of one mapping. A bare key that has no certain meaning is left as it is. */
export function correctPairs(text: string, pairs: readonly Pair[]): readonly Pair[] {
  if (!pairs.some((pair) => isBareKey(text, pair))) return pairs;
  const names = new Set(pairs.map(({ name }) => name));
  const corrected: Pair[] = [];
  for (const pair of pairs) {
    const previous = corrected.at(-1);
    const mayBeRestOfSecret = previous && isSecretKey(previous.name) && pair.key.start === previous.value.end + 1;
    if (!isBareKey(text, pair) || mayBeRestOfSecret) {
      corrected.push(pair);
      continue;
    }
    const joined = previous && withDecimals(text, previous, pair);
    const split = splitKey(text, pair);
    if (joined) corrected[corrected.length - 1] = joined;
    else corrected.push(split && !names.has(split.name) ? split : pair);
    if (split) names.add(split.name);
  }
  return corrected;
}
