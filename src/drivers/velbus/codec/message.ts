/** Decodes and encodes any message, from its layout in the catalogue. */
import { memoized } from '../../../core/memoized.js';
import type { Family, Field, Message, Numbering } from '../catalogue/types.js';
import type { Frame } from './frame.js';

/** The value of one field. */
export type Datum = number | string | boolean | null | readonly (number | null)[];
export type Fields = Readonly<Record<string, Datum | undefined>>;

export interface Decoded {
  readonly name: string;
  readonly message: Message;
  readonly fields: Fields;
}

export const ALL = 'all';
const PADDING = 0xff;

/** The numbers of the bits that are set. The lowest bit has the number `first`. */
function setBits(raw: number, first: number): number[] {
  const bits: number[] = [];
  let bit = first;
  for (let rest = raw; rest > 0; rest = Math.floor(rest / 2)) {
    if (rest % 2 === 1) bits.push(bit);
    bit++;
  }
  return bits;
}

function readChannel(raw: number, numbering: Numbering): Datum {
  if (raw === 0xff) return ALL;
  if (numbering === 'index') return raw;
  const channels = numbering === 'pairs' ? [...new Set(setBits(raw, 2).map((bit) => bit >> 1))] : setBits(raw, 1);
  return channels.length > 1 ? channels : (channels[0] ?? null);
}

function writeChannel(value: Datum, numbering: Numbering): number {
  const channels = [value].flat().map(Number);
  if (value === ALL || (numbering === 'index' && channels.length > 1)) return 0xff;
  if (numbering === 'index') return channels[0] ?? 0;
  return channels.reduce(
    (mask, channel) => mask | (numbering === 'pairs' ? 3 << (2 * channel - 2) : 1 << (channel - 1)),
    0,
  );
}

function scaled(raw: number, { scale = 1, offset = 0, none }: Field): number | null {
  return raw === none ? null : Math.round((raw * scale + offset) * 1e6) / 1e6;
}

function unscaled(value: unknown, { scale = 1, offset = 0, none = 0 }: Field): number {
  return typeof value === 'number' ? Math.round((value - offset) / scale) : none;
}

/** No manual names the character set. VelbusLink's projects use Latin-1. */
export function readText(bytes: Buffer): string {
  return Buffer.from(bytes.filter((byte) => byte !== PADDING && byte !== 0))
    .toString('latin1')
    .replace(/\p{C}/gu, '');
}

function readField(field: Field, data: Buffer, numbering: Numbering): Datum | undefined {
  const { byte, size = 1, type, first = 1, values } = field;
  const [low, count] = field.bits ?? [0, 8 * size];
  if (type === 'levels') return [...data.subarray(byte - 1)].map((raw) => scaled(raw, field));
  if (byte - 1 + size > data.length) return undefined;
  if (type === 'text') return readText(data.subarray(byte - 1, byte - 1 + size));
  const raw = Math.floor(data.readUIntBE(byte - 1, size) / 2 ** low) % 2 ** count;
  if (type === 'channel') return readChannel(raw, numbering);
  if (type === 'channels') return setBits(raw, first);
  if (type === 'flag') return raw !== 0;
  if (type === 'bcd') return /^\d+$/.test(raw.toString(16)) ? Number(raw.toString(16)) : null;
  if (values) return values[raw] ?? null;
  return scaled(field.signed && raw >= 2 ** (count - 1) ? raw - 2 ** count : raw, field);
}

function rawValueOf(value: Datum, field: Field, numbering: Numbering): number {
  const { type, first = 1, values } = field;
  if (type === 'channel') return writeChannel(value, numbering);
  if (type === 'channels')
    return [value].flat().reduce<number>((mask, channel) => mask + 2 ** (Number(channel) - first), 0);
  if (type === 'flag') return Number(Boolean(value));
  if (type === 'bcd') return Number.parseInt(String(value), 16);
  return values ? Number(Object.entries(values).find(([, word]) => word === value)?.[0] ?? 0) : unscaled(value, field);
}

function writeField(value: Datum, field: Field, data: Buffer, numbering: Numbering): void {
  const { byte, size = 1, type } = field;
  const [low, count] = field.bits ?? [0, 8 * size];
  if (type === 'levels')
    data.set(
      [value].flat().map((level) => unscaled(level, field)),
      byte - 1,
    );
  else if (type === 'text')
    data.fill(PADDING, byte - 1, byte - 1 + size).write(String(value), byte - 1, size, 'latin1');
  else {
    const raw = ((rawValueOf(value, field, numbering) % 2 ** count) + 2 ** count) % 2 ** count;
    data.writeUIntBE(data.readUIntBE(byte - 1, size) + raw * 2 ** low, byte - 1, size);
  }
}

function matchesCondition({ when }: Message, data: Buffer): boolean {
  if (!when) return true;
  if ('length' in when) return data.length === when.length;
  return ((data[when.byte - 1] ?? 0) & (when.mask ?? 0xff)) === when.equals;
}

const messagesByCommand = memoized((messages: Family['messages']) => {
  const rows = Object.entries(messages).map(([name, message]) => ({
    name,
    message,
    layout: Object.entries(message.fields),
  }));
  return new Map(
    rows.map(({ message: { command } }) => [command, rows.filter(({ message }) => message.command === command)]),
  );
});

/**
 * Returns `undefined` for a command that the family does not have. Leaves out any field beyond the end of the frame.
 */
export function decode({ messages, numbering }: Family, { data }: Frame): Decoded | undefined {
  const row = messagesByCommand(messages)
    .get(data[0] ?? -1)
    ?.find(({ message }) => matchesCondition(message, data));
  if (!row) return undefined;
  const fields: Record<string, Datum> = {};
  for (const [key, field] of row.layout) {
    const value = readField(field, data, numbering);
    if (value !== undefined) fields[key] = value;
  }
  return { name: row.name, message: row.message, fields };
}

/** A message that ends in a list of levels is as long as that list needs. */
function lengthOf(message: Message, fields: Fields): number {
  const levels = Object.entries(message.fields).find(([, { type }]) => type === 'levels');
  if (!levels) return message.length;
  const [key, { byte }] = levels;
  return byte - 1 + [fields[key]].flat().length;
}

/** A field that is not given is zero. */
export function encode({ messages, numbering }: Family, address: number, name: string, fields: Fields = {}): Frame {
  const message = messages[name];
  if (!message) throw new Error(`this module has no message ${name}`);
  const data = Buffer.alloc(lengthOf(message, fields));
  data[0] = message.command;
  if (message.when && 'byte' in message.when) data[message.when.byte - 1] = message.when.equals;
  for (const [key, field] of Object.entries(message.fields)) {
    const value = fields[key];
    if (value !== undefined) writeField(value, field, data, numbering);
  }
  return { priority: message.priority, address, isProbe: false, data };
}
