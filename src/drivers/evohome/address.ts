/** An address in the schema: a device (`01:145038`), a zone (`01:145038/00`) or hot water (`01:145038/HW`). */
import { z } from 'zod';
import { quote } from '../../core/errors.js';
import { text } from '../../core/scalars.js';
import { BROADCAST_ADDRESS, isController, isDeviceId } from './codec/device-id.js';

export const HOT_WATER = 'HW';

/** The id of the physical device. For a zone or hot water, that is the controller. */
export function idOf(address: string): string {
  return address.slice(0, 9);
}

/** The zone index or `HW` after the slash. It is empty for a physical device. */
export function partOf(address: string): string {
  return address.slice(10);
}

export function isZone(address: string): boolean {
  return /^0[\dA-F]$/.test(partOf(address));
}

/** Byte 0 of the payloads that are about this address. */
export function indexOf(address: string): number {
  return isZone(address) ? Number.parseInt(partOf(address), 16) : 0;
}

function isAddress(address: string): boolean {
  const id = idOf(address);
  if (!isDeviceId(id) || id === BROADCAST_ADDRESS) return false;
  if (address === id) return true;
  return isController(id) && address[9] === '/' && (isZone(address) || partOf(address) === HOT_WATER);
}

function addressFormat(isValid: (address: string) => boolean, expected: string): z.ZodType<string> {
  const canonical = (typed: string): string =>
    typed
      .trim()
      .toUpperCase()
      .replace(/\/([\dA-F])$/, '/0$1');
  return z.preprocess(
    (input) => (typeof input === 'string' ? canonical(input) : input),
    text.refine(isValid, { error: ({ input }) => `must be ${expected}, not ${quote(input)}` }),
  );
}

export const anyAddress = addressFormat(
  isAddress,
  'a device (01:145038), a zone (01:145038/00 to /0F) or hot water (01:145038/HW)',
);
export const deviceId = addressFormat(isDeviceId, 'the id of a device, such as 04:056053');
export const controllerId = addressFormat(
  (id) => isDeviceId(id) && isController(id),
  'the id of a controller, such as 01:145038',
);
export const circuit = addressFormat(
  (address) => /^02:\d{6}\/0[\dA-F]$/.test(address),
  'a circuit of an underfloor controller, such as 02:007533/00',
);
