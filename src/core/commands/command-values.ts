/** Turns what a person or a program sent into the values that a device's channels take. */
import { z } from 'zod';
import type { Device } from '../devices/device.js';
import type { Channel, Value, Values } from '../devices/feature.js';
import { quote, Rejection } from '../errors.js';
import { isRecord, jsonOf, toBoolean } from '../scalars.js';
import { unknownWord } from '../spelling.js';
import { isoTime, parseTime } from '../time/local-time.js';
import { toNumber } from '../units.js';

/** In bytes. */
export const LARGEST_COMMAND = 64 * 1024;
export const TOGGLE = 'TOGGLE';

const anyObject = z.record(z.string(), z.json());

const COLOR_FORMS: readonly Readonly<Record<string, number>>[] = [
  { x: 1, y: 1 },
  { h: 360, s: 100 },
  { r: 255, g: 255, b: 255 },
];

function toColor(input: unknown): Value | undefined {
  if (typeof input === 'string' && /^#[\da-f]{6}$/i.test(input)) {
    const [r = 0, g = 0, b = 0] = Buffer.from(input.slice(1), 'hex');
    return { r, g, b };
  }
  const keys = isRecord(input) ? Object.keys(input) : [];
  const form = COLOR_FORMS.find((each) => String(Object.keys(each).sort()) === String(keys.toSorted()));
  const fields = Object.entries(form ?? {}).map(
    ([name, max]): Channel => ({ name, label: name, type: 'number', min: 0, max }),
  );
  return form && toObject(fields, input);
}

function toObject(fields: readonly Channel[], input: unknown): Value | undefined {
  if (!isRecord(input)) return undefined;
  const names = fields.map(({ name }) => name);
  const pairs = Object.entries(input).map(([key, given]) => {
    const field = fields.find(({ name }) => name === key);
    if (!field) throw new Rejection(unknownWord('key', key, names));
    return [key, checkValue(field, given)];
  });
  return Object.fromEntries(pairs);
}

/** On the topic of a single channel, an object or a list arrives as JSON text. */
function parseIfJson(input: unknown): unknown {
  return (typeof input === 'string' && jsonOf(input)) || input;
}

export function checkValue(channel: Channel, input: unknown): Value {
  const value = convert(channel, input);
  if (value === undefined) throw new Rejection(`${channel.name} must be ${expectation(channel)}, not ${quote(input)}.`);
  return value;
}

function convert(channel: Channel, input: unknown): Value | undefined {
  const word = typeof input === 'string' ? input.trim().toLowerCase() : undefined;
  switch (channel.type) {
    case 'number': {
      const number = toNumber(input, channel.unit);
      const { min = Number.NEGATIVE_INFINITY, max = Number.POSITIVE_INFINITY } = channel;
      return number !== undefined && number >= min && number <= max ? number : undefined;
    }
    case 'boolean':
      return toBoolean(input);
    case 'switch': {
      const on = toBoolean(input);
      if (on === undefined) return word === 'toggle' ? TOGGLE : undefined;
      return on ? 'ON' : 'OFF';
    }
    case 'enum':
      return channel.values?.find((value) => value.toLowerCase() === word);
    case 'time': {
      const epoch = word === undefined ? undefined : parseTime(word);
      return epoch === undefined ? undefined : isoTime(epoch);
    }
    case 'text': {
      if (typeof input !== 'string' && typeof input !== 'number') return undefined;
      const text = String(input);
      return /^\P{C}*$/u.test(text) && text.length >= (channel.min ?? 1) && text.length <= (channel.max ?? text.length)
        ? text
        : undefined;
    }
    case 'color':
      return toColor(parseIfJson(input));
    case 'object':
      return channel.fields
        ? toObject(channel.fields, parseIfJson(input))
        : anyObject.safeParse(parseIfJson(input)).data;
    case 'list': {
      const items = parseIfJson(input);
      const [item] = channel.fields ?? [];
      return Array.isArray(items) && item ? items.map((each) => checkValue(item, each)) : undefined;
    }
    case 'action':
      return true;
    case 'event':
      return undefined;
  }
}

function expectation({ type, min, max, values, fields }: Channel): string {
  if (type === 'number') return min === undefined || max === undefined ? 'a number' : `a number from ${min} to ${max}`;
  if (type === 'text') return `one line of up to ${max} characters`;
  if (type === 'color') return '#rrggbb, {r, g, b}, {x, y} or {h, s}';
  if (type === 'object')
    return fields ? `a mapping with any of ${fields.map(({ name }) => name).join(', ')}` : 'a mapping';
  if (type === 'list') return 'a list';
  if (type === 'switch') return 'ON, OFF or TOGGLE';
  if (type === 'time') return 'a time such as 2027-01-15T22:30:00+01:00';
  return type === 'boolean' ? 'true or false' : `one of ${values?.join(', ')}`;
}

/** Throws a `Rejection` if any value is bad, so that no command is sent in part. */
export function checkValues(device: Pick<Device, 'id' | 'channels'>, input: Readonly<Record<string, unknown>>): Values {
  const refusal = (cause: string): Rejection => {
    const writable = device.channels.filter((channel) => channel.writable).map(({ name }) => name);
    return new Rejection(
      `${cause} ${device.id} takes${writable.length > 0 ? `: ${writable.join(', ')}` : ' no commands'}.`,
    );
  };
  const values: Record<string, Value> = {};
  for (const [name, given] of Object.entries(input)) {
    const channel = device.channels.find((candidate) => candidate.name === name);
    if (!channel) throw refusal(unknownWord('channel', name, []));
    if (!channel.writable) throw refusal(`${name} cannot be set.`);
    values[name] = checkValue(channel, given);
  }
  if (Object.keys(values).length === 0) throw refusal('the command sets nothing.');
  return values;
}

/** Call it just before sending, because an earlier command may still change the state. */
export function resolveToggles(values: Values, state: Values): Values {
  return Object.fromEntries(
    Object.entries(values).map(([name, value]) => {
      if (value !== TOGGLE) return [name, value];
      if ((state[name] ?? null) === null) throw new Rejection(`${name} is not known yet, so send ON or OFF.`);
      return [name, state[name] === 'ON' ? 'OFF' : 'ON'];
    }),
  );
}
