/**
 * An address in the schema: a module (`0x0B`), one of its outputs (`0x0B/1`), or its thermostat (`0x30/thermostat`).
 */
import { z } from 'zod';
import { expecting } from '../../core/scalars.js';

export const THERMOSTAT = 'thermostat';
export const FIRST_MODULE = 0x01;
export const LAST_MODULE = 0xfe;

/** An output's channel, the thermostat, or `undefined` for the module itself. */
export type Part = number | typeof THERMOSTAT | undefined;

export function addressOf(module: number, part?: Part): string {
  return `0x${module.toString(16).toUpperCase().padStart(2, '0')}${part === undefined ? '' : `/${part}`}`;
}

export function moduleOf(address: string): number {
  return Number(address.slice(0, 4));
}

export function partOf(address: string): Part {
  const part = address.slice(5);
  return part === THERMOSTAT ? part : Number(part) || undefined;
}

function canonical(input: string): string | undefined {
  const [, module, part] =
    /^(0x[\da-f]{1,2}|\d{1,3})(?:\/(thermostat|0*[1-9]\d?))?$/.exec(input.trim().toLowerCase()) ?? [];
  const isModule = Number(module) >= FIRST_MODULE && Number(module) <= LAST_MODULE;
  return isModule ? addressOf(Number(module), part === THERMOSTAT ? part : Number(part) || undefined) : undefined;
}

const error = expecting('a module (0x0B or 11), an output (0x0B/1) or a thermostat (0x0B/thermostat)');

export const anyAddress: z.ZodType<string> = z
  .string(error)
  .refine((input) => canonical(input) !== undefined, { ...error, abort: true })
  .overwrite((input) => canonical(input) ?? input);
