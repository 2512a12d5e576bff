/** What a CUL adds to the two files. */
import { z } from 'zod';
import { syncClock } from '../../core/ports/clock-sync.js';
import { expecting, flag, matching } from '../../core/scalars.js';
import { linkOptions } from '../../link/options.js';
import { dialSymbols } from './codec/intertechno.js';

export const STICK = 'stick';

const maxAddress = matching(/^[\dA-Fa-f]{6}$/, 'six hex digits');
const code = matching(/^([01Ff]{10})?[01Ff]{2}$/, 'the last 2, or all 12, of the symbols 0, 1 and F');

export const portOptions = linkOptions.extend({
  baud_rate: linkOptions.shape.baud_rate.default(38_400),
  // It is asked for its credit every half minute.
  watchdog: linkOptions.shape.watchdog.default(120),
  max_address: maxAddress.optional().describe('The address that your MAX! devices are paired to, if they already are.'),
  sync_clock: syncClock,
});

export type PortOptions = z.infer<typeof portOptions>;

export const entryOptions = z
  .object({
    on_code: code.describe('What switches an Intertechno outlet on. By default, FF.'),
    off_code: code.describe('What switches it off. By default, F0.'),
    dimmer: flag.describe('Whether a self-learning outlet can dim.'),
    paired_to: maxAddress.describe('The address that a MAX! device is paired to. The gateway fills it in.'),
  })
  .partial();

export type EntryOptions = z.infer<typeof entryOptions>;

export function v3Address(id: number, unit: number): string {
  return `it/v3/${id}/${unit}`;
}

/** Each spelling of an address, with the way to its canonical one. */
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
    (house, unit) => `it/${dialSymbols(house.charCodeAt(0) - 65)}${dialSymbols(Number(unit) - 1)}0F`,
  ],
  [
    /^IT\/V3\/(\d{1,8})\/(\d\d?)$/,
    (id, unit) => Number(id) < 2 ** 26 && Number(unit) < 16 && v3Address(Number(id), Number(unit)),
  ],
  [/^IT\/([01]{26})0?([01]{4})$/, (id, unit) => v3Address(Number.parseInt(id, 2), Number.parseInt(unit, 2))],
];

function canonical(typed: string): string | undefined {
  for (const [pattern, spell] of SPELLINGS) {
    const [whole, ...parts] = pattern.exec(typed.replace(/\s/g, '').toUpperCase()) ?? [];
    if (whole) return spell(...parts) || undefined;
  }
  return undefined;
}

const error = expecting(
  'an outlet (it/0F00FF0FFF, it/10110-B, it/C2, it/v3/12345678/0), a MAX! device (max/0A1B2C) or stick',
);

export const anyAddress: z.ZodType<string> = z
  .string(error)
  .refine((typed) => canonical(typed) !== undefined, { ...error, abort: true })
  .overwrite((typed) => canonical(typed) ?? typed);
