import { z } from 'zod';
import { expecting } from '../../core/scalars.js';

const GROUP_PREFIX = 'group/';
const HIGHEST_GROUP = 0xfff7;

/** Returns `undefined` for the address of a device. */
export function groupIdOf(address: string): number | undefined {
  return address.startsWith(GROUP_PREFIX) ? Number(address.slice(GROUP_PREFIX.length)) : undefined;
}

export function isGroup(address: string): boolean {
  return groupIdOf(address) !== undefined;
}

export function groupAddress(groupId: number): string {
  return `${GROUP_PREFIX}${groupId}`;
}

function canonicalAddress(typed: string): string | undefined {
  const text = typed.trim().toLowerCase();
  const digits = /^(?:0x)?([\da-f]{16})$/.exec(text.replaceAll(':', ''))?.[1];
  if (digits) return `0x${digits}`;
  const groupId = Number(/^group\/(\d{1,5})$/.exec(text)?.[1]);
  return groupId >= 1 && groupId <= HIGHEST_GROUP ? groupAddress(groupId) : undefined;
}

const error = expecting('a device (0x00158d0001234567) or a group (group/1)');

export const anyAddress: z.ZodType<string> = z
  .string(error)
  .refine((typed) => canonicalAddress(typed) !== undefined, { ...error, abort: true })
  .overwrite((typed) => canonicalAddress(typed) ?? typed);
