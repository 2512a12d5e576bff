import { z } from 'zod';
import type { Device } from '../../core/devices/device.js';
import { jsonOf } from '../../core/scalars.js';

const configFormat = z.object({ device: z.object({ identifiers: z.array(z.string()) }) });

/** It is made from the hardware's address, so that a new id, name or port keeps the history. */
export function identityOf({ driver, address, idPrefix }: Device): string {
  const encode = (char: string): string => (/[:/]/.test(char) ? '_' : `-${char.codePointAt(0)?.toString(16)}-`);
  const prefix = idPrefix === undefined ? '' : `${idPrefix.replace(/\W/gu, encode)}--`;
  return `hearthgate_${driver}_${prefix}${address.replace(/\W/gu, encode)}`;
}

/** The identity of the device that a config on the broker belongs to. */
export function identityIn(config: Buffer): string | undefined {
  return configFormat.safeParse(jsonOf(config.toString())).data?.device.identifiers[0];
}
