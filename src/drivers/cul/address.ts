/** An address in the schema: an Intertechno outlet (`it/…`), a MAX! device (`max/…`), or the stick itself. */
import { z } from 'zod';
import { expecting } from '../../core/scalars.js';
import { dialSymbols } from './codec/intertechno.js';

export const STICK = 'stick';
export const OUTLET_PREFIX = 'it/';
export const MAX_PREFIX = 'max/';

/** The address of a self-learning outlet. */
export function v3Address(id: number, unit: number): string {
  return `it/v3/${id}/${unit}`;
}

/** Returns `undefined` unless it is the address of a self-learning outlet. */
export function parseV3Address(address: string): { id: number; unit: number } | undefined {
  if (!address.startsWith('it/v3/')) return undefined;
  const [, , id, unit] = address.split('/');
  return { id: Number(id), unit: Number(unit) };
}

/** Each way to spell an address, with the function that converts it to the canonical spelling. */
const SPELLINGS: readonly (readonly [RegExp, (...parts: string[]) => string | false])[] = [
  [/^STICK$/, () => STICK],
  [/^MAX\/([\dA-F]{6})$/, (id) => id !== '000000' && `max/${id}`],
  [/^IT\/([01F]{10})$/, (symbols) => `it/${symbols}`],
  [
    /^IT\/([01]{5})-?([A-E])$/,
    (group, letter) => {
      const switches = group + [...'ABCDE'].map((each) => Number(each === letter)).join('');
      return `it/${switches.replaceAll('0', 'F').replaceAll('1', '0')}`;
    },
  ],
  [
    /^IT\/([A-P])-?([1-9]|1[0-6])$/,
    (houseCode, unit) => `it/${dialSymbols(houseCode.charCodeAt(0) - 65)}${dialSymbols(Number(unit) - 1)}0F`,
  ],
  [
    /^IT\/V3\/(\d{1,8})\/(\d\d?)$/,
    (id, unit) => Number(id) < 2 ** 26 && Number(unit) < 16 && v3Address(Number(id), Number(unit)),
  ],
  [/^IT\/([01]{26})0?([01]{4})$/, (id, unit) => v3Address(Number.parseInt(id, 2), Number.parseInt(unit, 2))],
];

function canonical(input: string): string | undefined {
  for (const [pattern, convert] of SPELLINGS) {
    const match = pattern.exec(input.replace(/\s/g, '').toUpperCase());
    if (match) return convert(...match.slice(1)) || undefined;
  }
  return undefined;
}

const error = expecting(
  'an outlet (it/0F00FF0FFF, it/10110-B, it/C2, it/v3/12345678/0), a MAX! device (max/0A1B2C) or stick',
);

export const anyAddress: z.ZodType<string> = z
  .string(error)
  .refine((input) => canonical(input) !== undefined, { ...error, abort: true })
  .overwrite((input) => canonical(input) ?? input);
