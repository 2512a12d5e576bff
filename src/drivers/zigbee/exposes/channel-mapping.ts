/** One expose as one channel, with the way from the converters' values to ours and back. */
import type { Channel, Value, Values } from '../../../core/devices/feature.js';
import { isRecord, toNumber } from '../../../core/scalars.js';
import { type Expose, PUBLISHED, SETTABLE } from './format.js';
import { quantityOfCondition, quantityOfNumber, unitOf } from './quantities.js';

export interface Binding {
  readonly channel: Channel;
  readonly expose: Expose;
  read(raw: unknown): Value;
  /** `command` has the other values that came with it. One that only qualifies another has no `write`. */
  write?(value: Value, command: Values): unknown;
}

type Translation = Pick<Binding, 'read' | 'write'> & { readonly shape: Pick<Channel, 'type'> & Partial<Channel> };

const LONGEST_TEXT = 1024;
/** To the units of the vocabulary. */
const RESCALED: Readonly<Record<string, readonly [unit: string, factor: number]>> = {
  'power kW': ['W', 1000],
  'energy Wh': ['kWh', 0.001],
};

function numeric({ name, unit: spelled, value_min, value_max, value_step, presets = [] }: Expose): Translation {
  const [unit, factor] = RESCALED[`${name} ${spelled}`] ?? [unitOf(spelled), 1];
  // A preset such as `previous` may lie outside the range.
  const special = presets.flatMap(({ value }) => (typeof value === 'number' ? value : []));
  const [min, max] = [value_min, value_max].map((limit, isMax) =>
    limit === undefined ? limit : factor * (isMax ? Math.max : Math.min)(limit, ...special),
  );
  const quantity = quantityOfNumber(name, unit);
  const isTotal = ['energy', 'gas', 'water'].includes(quantity ?? '') || undefined;
  return {
    shape: { type: 'number', unit, min, max, step: value_step, quantity, isTotal },
    read(raw) {
      const number = toNumber(raw);
      return number === undefined ? null : plainValue(Number((number * factor).toPrecision(12)));
    },
    write: (value) => Number(value) / factor,
  };
}

/** What can be switched by words is a switch. `true` and `false` stay as the converters have them. */
function binary({ name, access, value_on, value_off }: Expose): Translation {
  const quantity = quantityOfCondition(name);
  if (typeof value_on === 'boolean' && name !== 'state') {
    return {
      shape: { type: 'boolean', quantity, isInverted: !value_on || undefined },
      read: (raw) => (typeof raw === 'boolean' ? raw : raw === 0 || raw === 1 ? raw === 1 : null),
      write: (value) => value,
    };
  }
  const isSwitch = name === 'state' || (access & SETTABLE) !== 0;
  const [on, off] = isSwitch ? ['ON', 'OFF'] : [true, false];
  return {
    shape: { type: isSwitch ? 'switch' : 'boolean', quantity },
    read: (raw) => (raw === value_on || raw === true ? on : raw === value_off || raw === false ? off : null),
    write: (value) => (value === on ? value_on : value_off),
  };
}

function text(): Translation {
  return {
    shape: { type: 'text', min: 0, max: LONGEST_TEXT },
    read: (raw) => (raw === null ? null : typeof raw === 'object' ? JSON.stringify(raw) : String(raw)),
    write: (value) => value,
  };
}

function choice({ access, values = [] }: Expose): Translation {
  const words = [...new Set(values.map(String))].filter(Boolean);
  if (words.length === 0) return text();
  if (words.length === 1 && access & SETTABLE)
    return { shape: { type: 'action' }, read: () => null, write: () => values[0] };
  return {
    shape: { type: 'enum', values: words },
    read: (raw) => words.find((word) => word === String(raw)) ?? null,
    write: (value) => values.find((word) => String(word) === value),
  };
}

/** Converters also give NaN, big integers and buffers, none of which JSON has. */
export function plainValue(raw: unknown): Value {
  if (typeof raw === 'string' || typeof raw === 'boolean') return raw;
  if (typeof raw === 'number' || typeof raw === 'bigint') return Number.isFinite(Number(raw)) ? Number(raw) : null;
  if (Array.isArray(raw) || Buffer.isBuffer(raw)) return [...raw].map(plainValue);
  if (raw instanceof Date) return raw.toJSON();
  const pairs = isRecord(raw) && Object.entries(raw).filter(([, value]) => value !== undefined);
  return pairs ? Object.fromEntries(pairs.map(([key, value]) => [key, plainValue(value)])) : null;
}

function composite({ features = [] }: Expose): Translation {
  const members = features.map((feature) => bind(feature, feature.property));
  const each = (values: unknown, turn: (member: Binding, value: Value) => unknown): Value =>
    isRecord(values)
      ? plainValue(
          Object.fromEntries(
            Object.entries(values).map(([key, raw]) => {
              const member = members.find(({ channel }) => channel.name === key);
              return [key, member ? turn(member, plainValue(raw)) : raw];
            }),
          ),
        )
      : null;
  return {
    shape: { type: 'object', fields: members.map(({ channel }) => channel) },
    read: (raw) => each(raw, (member, value) => member.read(value)),
    write: (values) => each(values, (member, value) => member.write?.(value, {})),
  };
}

function list({ item_type }: Expose): Translation {
  const item = item_type && bind(item_type, 'item');
  return {
    shape: { type: 'list', fields: item ? [item.channel] : [] },
    read: (raw) => (Array.isArray(raw) ? raw.map((each) => item?.read(each) ?? null) : null),
    write: (values) => [values].flat().map((each) => item?.write?.(each, {})),
  };
}

const TRANSLATIONS: Readonly<Record<string, (expose: Expose) => Translation>> = {
  numeric,
  binary,
  enum: choice,
  composite,
  list,
};

export function bind(expose: Expose, name: string): Binding {
  const { shape, read, write } = (TRANSLATIONS[expose.type] ?? text)(expose);
  const label = [expose.label || expose.name || name, expose.endpoint].filter(Boolean).join(' ');
  const writable = (expose.access & SETTABLE) !== 0;
  const isWriteOnly = (writable && !(expose.access & PUBLISHED)) || undefined;
  return { channel: { name, label, writable, isWriteOnly, ...shape }, expose, read, write };
}
