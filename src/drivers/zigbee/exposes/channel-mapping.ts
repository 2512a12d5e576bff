/** Maps one expose to one channel, and translates values between the two. */
import mapObjIndexed from 'ramda/es/mapObjIndexed';
import type { Channel, Value, Values } from '../../../core/devices/feature.js';
import { isRecord } from '../../../core/scalars.js';
import { toNumber } from '../../../core/units.js';
import { type Expose, PUBLISHED, SETTABLE } from './format.js';
import { canonicalUnit, quantityOfBinary, quantityOfNumber } from './quantities.js';
import { statisticsOf } from './statistics.js';

export interface MappedChannel {
  readonly channel: Channel;
  readonly expose: Expose;
  /** Translates a converter's value to the channel's value. */
  read(raw: unknown): Value;
  /**
   * Translates the channel's value to a converter's value. `parameters` are the command's values that only modify
   * another value, such as `transition`. The channel of such a parameter has no `write`.
   */
  write?(value: Value, parameters: Values): unknown;
}

type Translation = Pick<MappedChannel, 'read' | 'write'> & { readonly shape: Pick<Channel, 'type'> & Partial<Channel> };

const LONGEST_TEXT = 1024;
/** By the name and unit of an expose, the conversion to the gateway's standard unit. */
const UNIT_CONVERSIONS: Readonly<Record<string, { readonly unit: string; readonly factor: number }>> = {
  'power kW': { unit: 'W', factor: 1000 },
  'energy Wh': { unit: 'kWh', factor: 0.001 },
};

function numeric({ name, unit: exposedUnit, value_min, value_max, value_step, presets = [] }: Expose): Translation {
  const { unit = canonicalUnit(exposedUnit), factor = 1 } = UNIT_CONVERSIONS[`${name} ${exposedUnit}`] ?? {};
  // A preset such as `previous` may lie outside the range.
  const presetValues = presets.flatMap(({ value }) => (typeof value === 'number' ? value : []));
  const min = value_min === undefined ? undefined : factor * Math.min(value_min, ...presetValues);
  const max = value_max === undefined ? undefined : factor * Math.max(value_max, ...presetValues);
  const quantity = quantityOfNumber(name, unit);
  return {
    shape: { type: 'number', unit, min, max, step: value_step, quantity, ...statisticsOf(name, unit, quantity) },
    read(raw) {
      const number = toNumber(raw);
      return number === undefined ? null : toJsonValue(Number((number * factor).toPrecision(12)));
    },
    write: (value) => Number(value) / factor,
  };
}

function readBoolean(raw: unknown): Value {
  if (raw === true || raw === 1) return true;
  return raw === false || raw === 0 ? false : null;
}

/** An expose with the values `true` and `false` keeps them. An expose with other values is a switch if it is settable. */
function binary({ name, access, value_on, value_off }: Expose): Translation {
  const quantity = quantityOfBinary(name);
  if (typeof value_on === 'boolean' && name !== 'state') {
    return {
      shape: { type: 'boolean', quantity, isInverted: !value_on || undefined },
      read: readBoolean,
      write: (value) => value,
    };
  }
  const isSwitch = name === 'state' || (access & SETTABLE) !== 0;
  const on = isSwitch ? 'ON' : true;
  const off = isSwitch ? 'OFF' : false;
  return {
    shape: { type: isSwitch ? 'switch' : 'boolean', quantity },
    read(raw) {
      if (raw === value_on || raw === true) return on;
      return raw === value_off || raw === false ? off : null;
    },
    write: (value) => (value === on ? value_on : value_off),
  };
}

function text(): Translation {
  return {
    shape: { type: 'text', min: 0, max: LONGEST_TEXT },
    read(raw) {
      if (raw === null) return null;
      return typeof raw === 'object' ? JSON.stringify(raw) : String(raw);
    },
    write: (value) => value,
  };
}

/** A settable enum with only one value is a button. */
function enumeration({ access, values = [] }: Expose): Translation {
  const choices = [...new Set(values.map(String))].filter(Boolean);
  if (choices.length === 0) return text();
  if (choices.length === 1 && access & SETTABLE)
    return { shape: { type: 'action' }, read: () => null, write: () => values[0] };
  return {
    shape: { type: 'enum', values: choices },
    read: (raw) => choices.find((choice) => choice === String(raw)) ?? null,
    write: (value) => values.find((choice) => String(choice) === value),
  };
}

/** Converters also return NaN, big integers and buffers, none of which JSON has. */
export function toJsonValue(raw: unknown): Value {
  if (typeof raw === 'string' || typeof raw === 'boolean') return raw;
  if (typeof raw === 'number' || typeof raw === 'bigint') return Number.isFinite(Number(raw)) ? Number(raw) : null;
  if (Array.isArray(raw) || Buffer.isBuffer(raw)) return [...raw].map(toJsonValue);
  if (raw instanceof Date) return raw.toJSON();
  if (!isRecord(raw)) return null;
  const definedEntries = Object.entries(raw).filter(([, value]) => value !== undefined);
  return Object.fromEntries(definedEntries.map(([key, value]) => [key, toJsonValue(value)]));
}

function composite({ features = [] }: Expose): Translation {
  const fields = features.map((feature) => mapChannel(feature, feature.property));
  const translateFields = (values: unknown, translate: (field: MappedChannel, value: Value) => unknown): Value => {
    if (!isRecord(values)) return null;
    const translated = mapObjIndexed((raw, key) => {
      const field = fields.find(({ channel }) => channel.name === key);
      return field ? translate(field, toJsonValue(raw)) : raw;
    }, values);
    return toJsonValue(translated);
  };
  return {
    shape: { type: 'object', fields: fields.map(({ channel }) => channel) },
    read: (raw) => translateFields(raw, (field, value) => field.read(value)),
    write: (values) => translateFields(values, (field, value) => field.write?.(value, {})),
  };
}

function list({ item_type }: Expose): Translation {
  const item = item_type && mapChannel(item_type, 'item');
  return {
    shape: { type: 'list', fields: item ? [item.channel] : [] },
    read: (raw) => (Array.isArray(raw) ? raw.map((each) => item?.read(each) ?? null) : null),
    write: (values) => [values].flat().map((each) => item?.write?.(each, {})),
  };
}

/** By the type of the expose. Any other type is text. */
const TRANSLATIONS: Readonly<Record<string, (expose: Expose) => Translation>> = {
  numeric,
  binary,
  enum: enumeration,
  composite,
  list,
};

export function mapChannel(expose: Expose, name: string): MappedChannel {
  const { shape, read, write } = (TRANSLATIONS[expose.type] ?? text)(expose);
  const label = [expose.label || expose.name || name, expose.endpoint].filter(Boolean).join(' ');
  const writable = (expose.access & SETTABLE) !== 0;
  const isWriteOnly = (writable && !(expose.access & PUBLISHED)) || undefined;
  return { channel: { name, label, writable, isWriteOnly, ...shape }, expose, read, write };
}
