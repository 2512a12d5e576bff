/**
 * The files are read with every scalar as text, so that `0x0B` and `06:30` stay as typed. These types
 * convert such text to numbers, booleans and so on. Each type also accepts its own output, and JSON values.
 */
import { z } from 'zod';
import { quote, Rejection } from './errors.js';
import { unknownWord } from './spelling.js';
import { toNumber, toSeconds } from './units.js';

const BOOLEAN_WORDS = new Map<string, boolean>([
  ...['true', 'on', 'yes', '1'].map((word) => [word, true] as const),
  ...['false', 'off', 'no', '0'].map((word) => [word, false] as const),
]);

export function toBoolean(input: unknown): boolean | undefined {
  return typeof input === 'object' ? undefined : BOOLEAN_WORDS.get(String(input).trim().toLowerCase());
}

export function expecting(what: string): { error: (issue: { input?: unknown }) => string } {
  return {
    error: ({ input }) => (input === undefined ? `is missing: give ${what}` : `must be ${what}, not ${quote(input)}`),
  };
}

export const text = z.string(expecting('text')).min(1, 'must not be empty');

/** A password or a key. It is masked wherever it would be shown, and its fault messages do not quote it. */
export const secret = z.string('must be text: put it in quotes').meta({ writeOnly: true });

export const flag = z.preprocess((input) => toBoolean(input) ?? input, z.boolean(expecting('true or false')));

/** In seconds. */
export const duration = z
  .preprocess(
    (input) => toSeconds(input) ?? input,
    z.number(expecting('a time such as 90s, 10m or 2h')).min(0, 'must not be negative'),
  )
  .meta({ type: ['string', 'number'] });

export function matching(pattern: RegExp, what: string): z.ZodString {
  return z.string(expecting(what)).regex(pattern, expecting(what));
}

export const topic = matching(
  /^[^\s\p{C}+#/$][^\p{C}+#/]*(\/[^\p{C}+#/]+)*$/u,
  'a topic with no "+", "#" or empty level',
).max(500, 'is too long');

/** A domain in front is allowed, because people copy whole ids from Home Assistant. */
export const entityId = matching(/^([a-z_]{1,32}\.)?[a-z\d][a-z\d_]{0,63}$/, 'lower-case letters, digits and "_"')
  .optional()
  .describe('What its entity ids in Home Assistant start with. By default, its id.');

/** The id of one entity, as Home Assistant allows it. */
export const wholeEntityId = matching(
  /^(?=.{1,255}$)([a-z_]{1,32}\.)?[a-z\d]+(_[a-z\d]+)*$/,
  'an entity id such as sensor.lounge_demand',
);

export function wholeNumber(min: number, max: number): z.ZodType<number> {
  const error = expecting(`a whole number from ${min} to ${max}`);
  const number = z.number(error).min(min, error).max(max, error).multipleOf(1, error);
  return z.preprocess((input) => toNumber(input) ?? input, number);
}

/** `unit` may be typed after the number. */
export function numberFrom(min: number, max: number, unit?: string): z.ZodType<number> {
  const error = expecting(`a number from ${min} to ${max}`);
  return z.preprocess((input) => toNumber(input, unit) ?? input, z.number(error).min(min, error).max(max, error));
}

export function oneOf<const Word extends string>(words: readonly Word[]): z.ZodType<Word> {
  const word = z.enum(words, expecting(`one of ${words.join(', ')}`));
  return z.preprocess((input) => (typeof input === 'string' ? input.toLowerCase() : input), word);
}

/** A single item may be written without the brackets. */
export function listOf<Item>(item: z.ZodType<Item>): z.ZodType<Item[]> {
  return z.preprocess((input) => (typeof input === 'string' ? [input] : input), z.array(item, expecting('a list')));
}

/** A mapping that refuses an unknown key, and suggests the most similar known key. */
export function mapping<Shape extends z.ZodRawShape>(
  shape: Shape,
): z.ZodObject<z.core.util.Writeable<Shape>, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys'
        ? issue.keys.map((key) => unknownWord('key', key, Object.keys(shape))).join('\n')
        : 'must be a mapping of keys to values',
  });
}

export interface Problem {
  readonly path: readonly PropertyKey[];
  readonly message: string;
}

/** One problem for each wrong value and each unknown key, as a sentence that names the key. */
export function problemsOf(error: z.ZodError, base: readonly PropertyKey[] = []): Problem[] {
  return error.issues.flatMap((issue) => {
    const path = [...base, ...issue.path];
    if (issue.code === 'unrecognized_keys') {
      const messages = issue.message.split('\n');
      return issue.keys.map((key, index) => ({ path: [...path, key], message: messages[index] ?? issue.message }));
    }
    const subject = path.findLast((key) => typeof key === 'string') ?? 'the content';
    return [{ path, message: `${subject} ${issue.message}.` }];
  });
}

/** Returns the parsed input, or throws a `Rejection`. `key` names an input that is a single value. */
export function check<Output>(type: z.ZodType<Output>, input: unknown, key?: string): Output {
  const checked = type.safeParse(input);
  if (checked.success) return checked.data;
  const messages = problemsOf(checked.error, key ? [key] : []).map(({ message }) => message);
  throw new Rejection([...new Set(messages)].slice(0, 10).join(' '));
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Returns nothing for text that is not JSON. */
export function jsonOf(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
