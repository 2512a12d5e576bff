/** How each type of value is encoded in bytes. */
import { isUtf8 } from 'node:buffer';
import { hex } from './frame.js';

export type Json = number | string | boolean | null | readonly Json[] | Fields;

/** A payload, or one element of a payload that is a list. `null` is a value that the device marks as unknown. */
export interface Fields {
  readonly [key: string]: Json | undefined;
}

export interface Codec {
  readonly size: number;
  /** If it returns nothing, the field is left out. */
  read(bytes: Buffer, at: number): Json | undefined;
  /** If the bytes hold a fault code, this returns its name, and the field `<key>_fault` replaces the field `<key>`. */
  fault?(bytes: Buffer, at: number): string | undefined;
  write?(value: Json, bytes: Buffer, at: number): void;
}

/** A big-endian number. The raw value `unknown` is read as `null`. */
export function unsigned(size: number, divisor = 1, unknown = 256 ** size - 1): Codec {
  return {
    size,
    read(bytes, at) {
      const raw = bytes.readUIntBE(at, size);
      return raw === unknown ? null : raw / divisor;
    },
    write: (value, bytes, at) =>
      bytes.writeUIntBE(typeof value === 'number' ? Math.round(value * divisor) : unknown, at, size),
  };
}

/** Like `codec`, but the field is left out instead of being `null`. */
export function optional(codec: Codec): Codec {
  return { ...codec, read: (bytes, at) => codec.read(bytes, at) ?? undefined };
}

/** Like `codec`, but `filler` is also read as `null`. */
export function withNullValue(codec: Codec, filler: Json): Codec {
  return {
    ...codec,
    read(bytes, at) {
      const value = codec.read(bytes, at);
      return value === filler ? null : value;
    },
  };
}

export function hexadecimal(size: number): Codec {
  return {
    size,
    read: (bytes, at) => hex(bytes.subarray(at, at + size)),
    write: (value, bytes, at) => bytes.write(String(value), at, size, 'hex'),
  };
}

/** A byte that stands for one of a few values. */
export function oneOf(meanings: Readonly<Record<number, string | boolean>>): Codec {
  return {
    size: 1,
    read: (bytes, at) => meanings[bytes.readUInt8(at)] ?? null,
    write(value, bytes, at) {
      const [byte = 0xff] = Object.entries(meanings).find(([, meaning]) => meaning === value) ?? [];
      bytes.writeUInt8(Number(byte), at);
    },
  };
}

export function bit(mask: number, whenSet = true): Codec {
  return {
    size: 1,
    read: (bytes, at) => ((bytes.readUInt8(at) & mask) !== 0) === whenSet,
    write: (value, bytes, at) => bytes.writeUInt8((bytes.readUInt8(at) & ~mask) | (value === whenSet ? mask : 0), at),
  };
}

const NO_TEMPERATURE = 0x7fff;
const ALSO_NO_TEMPERATURE = 0x31ff;
const SWITCHED_OFF = 0x7eff;
const ABSOLUTE_ZERO = -27_315;

/** In °C. `false` is a setpoint that is switched off. */
export const temperature: Codec = {
  size: 2,
  read(bytes, at) {
    const raw = bytes.readInt16BE(at);
    if (raw === SWITCHED_OFF) return false;
    return raw === NO_TEMPERATURE || raw === ALSO_NO_TEMPERATURE || raw < ABSOLUTE_ZERO ? null : raw / 100;
  },
  // 19.9 * 100 is a little under 1990.
  write: (value, bytes, at) =>
    bytes.writeInt16BE(typeof value === 'number' ? Math.round(value * 100) : NO_TEMPERATURE, at),
};

const FULL = 200;
/** Valves overshoot a little. From `EF` up, the byte is a fault code. */
const OVERSHOOT = 202;

/** From 0 to 1. */
export const fraction: Codec = {
  ...unsigned(1, FULL),
  read(bytes, at) {
    const raw = bytes.readUInt8(at);
    return raw > OVERSHOOT ? null : Math.min(raw, FULL) / FULL;
  },
};

export const NOT_FITTED = 0xef;

const SENSOR_FAULTS = [
  'short_circuit',
  'open_circuit',
  'unavailable',
  'out_of_range_high',
  'out_of_range_low',
  'unreliable',
];
const VALVE_FAULTS = {
  0: 'open_circuit',
  1: 'short_circuit',
  2: 'unavailable',
  13: 'stuck_valve',
  14: 'stuck_actuator',
  15: 'other_fault',
};

/** A first byte from `from` to `to` is a fault code, unless it means "not fitted". Its low hex digit selects the fault. */
export function withFaults(
  codec: Codec,
  from: number,
  to = 0xff,
  faults: Readonly<Record<number, string>> = SENSOR_FAULTS,
): Codec {
  return {
    ...codec,
    fault(bytes, at) {
      const first = bytes.readUInt8(at);
      if (first < from || first > to || (first === NOT_FITTED && codec.size === 1)) return undefined;
      const isNumbered = first >= (codec.size === 1 ? 0xf0 : 0x80);
      return (isNumbered && faults[first & 0x0f]) || `invalid_${hex(bytes.subarray(at, at + codec.size))}`;
    },
  };
}

export const level: Codec = withFaults(fraction, OVERSHOOT + 1);
export const valvePosition: Codec = withFaults(fraction, OVERSHOOT + 1, 0xff, VALVE_FAULTS);
export const airTemperature: Codec = withFaults(temperature, 0x80, 0x94);

/** Low bit first. */
export function bitsOf(bytes: Buffer): number[] {
  const bits: number[] = [];
  for (const byte of bytes) for (let n = 0; n < 8; n++) bits.push((byte >> n) & 1);
  return bits;
}

export const flag: Codec = oneOf({ 0: false, 200: true });

export function dateTimeText(
  year: number,
  month: number,
  day: number,
  hour: number,
  minute: number,
  second: number,
): string | null {
  const date = new Date(Date.UTC(year, month - 1, day, hour, minute, second));
  const exists = date.getUTCFullYear() === year && date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
  return exists && year <= 9999 && minute < 60 && second < 60 ? date.toISOString().slice(0, 19) : null;
}

function readDateTime(bytes: Buffer, at: number, second: number): string | null {
  // The top bits of the hour hold the day of the week.
  const hour = bytes.readUInt8(at + 1) & 0x1f;
  return dateTimeText(
    bytes.readUInt16BE(at + 4),
    bytes.readUInt8(at + 3),
    bytes.readUInt8(at + 2),
    hour,
    bytes.readUInt8(at),
    second,
  );
}

function writeDateTime(value: Json, bytes: Buffer, at: number): void {
  bytes.fill(0xff, at, at + 6);
  if (typeof value !== 'string') return;
  const date = new Date(`${value}Z`);
  bytes.set([date.getUTCMinutes(), date.getUTCHours(), date.getUTCDate(), date.getUTCMonth() + 1], at);
  bytes.writeUInt16BE(date.getUTCFullYear(), at + 4);
}

/** A time on the controller's clock, to the minute: `2026-01-15T22:30:00`. */
export const dateTime: Codec = { size: 6, read: (bytes, at) => readDateTime(bytes, at, 0), write: writeDateTime };

/** The top bit of the seconds is the summer time flag, which is a separate field. */
export const dateTimeWithSeconds: Codec = {
  size: 7,
  read: (bytes, at) => readDateTime(bytes, at + 1, bytes.readUInt8(at) & 0x7f),
  write(value, bytes, at) {
    bytes.writeUInt8(Number(String(value).slice(17, 19)), at);
    writeDateTime(value, bytes, at + 1);
  },
};

/** The encoding of characters outside ASCII is undocumented, so they are read as UTF-8, or else as Latin-1. */
export function readText(bytes: Buffer): string {
  const text = bytes.subarray(0, bytes.includes(0) ? bytes.indexOf(0) : undefined);
  return text
    .toString(isUtf8(text) ? 'utf8' : 'latin1')
    .replace(/\p{C}/gu, '')
    .trim();
}

const NO_TEXT = 0x7f;

export function paddedText(size: number): Codec {
  return {
    size,
    read: (bytes, at) => (bytes[at] === NO_TEXT ? undefined : readText(bytes.subarray(at, at + size))),
    write(value, bytes, at) {
      bytes.fill(value === null ? NO_TEXT : 0, at, at + size);
      if (value !== null) bytes.write(String(value), at, size);
    },
  };
}
