/** Finds and hides secrets. A value is secret if its type is `secret`, or if it is the login part of a URL. */
import mapObjIndexed from 'ramda/es/mapObjIndexed';
import { z } from 'zod';
import { isRecord } from './scalars.js';

export const MASK = '********';

/** A shorter secret would also match ordinary words and numbers in a message. */
const SHORTEST_REDACTED = 4;
/** A broker's user name is not secret. In other URLs the whole login may be a key, even if it has a colon. */
const URL_LOGIN = /^((?:mqtts?|wss?):\/\/[^:/]*:|[\w+.-]+:\/\/)(.+)@/is;

type Type = z.core.$ZodType;

function innerTypes(type: Type): readonly Type[] {
  if (type instanceof z.ZodPipe) return [type.in, type.out];
  if (type instanceof z.ZodUnion) return type.options;
  const { def } = type._zod;
  return 'innerType' in def && def.innerType instanceof z.ZodType ? [def.innerType] : [];
}

/** The type, and every type that it wraps. */
function unwrap(type: Type): Type[] {
  return [type, ...innerTypes(type).flatMap(unwrap)];
}

function isSecret(type: Type): boolean {
  return unwrap(type).some((each) => z.globalRegistry.get(each)?.writeOnly === true);
}

/** The types of what is under a key of a mapping, or in a list. */
function childTypes(type: Type, key: string): Type[] {
  return unwrap(type).flatMap((each) => {
    if (each instanceof z.ZodArray) return [each.element];
    if (each instanceof z.ZodRecord) return [each.valueType];
    return each instanceof z.ZodObject && Object.hasOwn(each.shape, key) ? [each.shape[key]] : [];
  });
}

function replaceSecrets(types: readonly Type[], value: unknown, replace: (secret: string) => string): unknown {
  if (value === undefined) return value;
  if (types.some(isSecret)) return replace(String(value));
  if (typeof value === 'string') return value.replace(URL_LOGIN, (_, start, login) => `${start}${replace(login)}@`);
  const replaceChild = (child: unknown, key: string | number): unknown =>
    replaceSecrets(
      types.flatMap((type) => childTypes(type, String(key))),
      child,
      replace,
    );
  if (Array.isArray(value)) return value.map(replaceChild);
  return isRecord(value) ? mapObjIndexed(replaceChild, value) : value;
}

/** The text with the login hidden, if it is a URL that has one. */
export function maskUrl(text: string): string {
  return text.replace(URL_LOGIN, `$1${MASK}@`);
}

/** A copy of the values that is safe to show. */
export function maskSecrets(shape: z.ZodRawShape, values: Readonly<Record<string, unknown>>): Record<string, unknown> {
  const typesOf = (key: string): Type[] => Object.entries(shape).flatMap(([name, type]) => (name === key ? type : []));
  return mapObjIndexed((value, key) => replaceSecrets(typesOf(key), value, () => MASK), values);
}

/** The secrets among the values. */
export function secretsIn(shape: z.ZodRawShape, values: Readonly<Record<string, unknown>>): string[] {
  const secrets: string[] = [];
  const collect = (secret: string): string => {
    secrets.push(secret);
    return secret;
  };
  for (const [key, type] of Object.entries(shape)) replaceSecrets([type], values[key], collect);
  return secrets;
}

/** The names of the keys that hold a secret, at any depth. */
export function secretKeysOf(shape: z.ZodRawShape): string[] {
  const keysIn = (type: Type, key: string): string[] => {
    if (isSecret(type)) return [key];
    return unwrap(type).flatMap((each) => {
      if (each instanceof z.ZodObject) return secretKeysOf(each.shape);
      if (each instanceof z.ZodArray) return keysIn(each.element, key);
      return each instanceof z.ZodRecord ? keysIn(each.valueType, key) : [];
    });
  };
  return Object.entries(shape).flatMap(([key, type]) => keysIn(type, key));
}

/** Hides these secrets in a message, whichever library put them there. */
export function redact(message: string, secrets: readonly string[]): string {
  const longestFirst = secrets.filter(({ length }) => length >= SHORTEST_REDACTED).sort((a, b) => b.length - a.length);
  return longestFirst.reduce((text, secret) => text.replaceAll(secret, MASK), message);
}
