/** A device's id: `01:145038` in a frame, and three bytes inside a payload. */

export const NO_ADDRESS = '--:------';
export const BROADCAST_ADDRESS = '63:262142';
/** The stick replaces this sender with its own id. An HGI80 accepts no other sender. */
export const OWN_STICK = '18:000730';

const NUMBER_BITS = 18;
const LARGEST_NUMBER = 2 ** NUMBER_BITS - 1;
const LARGEST_TYPE = 63;

export function isDeviceId(text: string): boolean {
  return /^\d\d:\d{6}$/.test(text) && Number(typeOf(text)) <= LARGEST_TYPE && Number(text.slice(3)) <= LARGEST_NUMBER;
}

export function typeOf(id: string): string {
  return id.slice(0, 2);
}

export function isProgrammer(id: string): boolean {
  return id.startsWith('23');
}

/** An evohome or Hometronics controller, or a programmer. */
export function isController(id: string): boolean {
  return id.startsWith('01') || isProgrammer(id);
}

export function unpackId(packed: number): string {
  return `${String(packed >> NUMBER_BITS).padStart(2, '0')}:${String(packed & LARGEST_NUMBER).padStart(6, '0')}`;
}

export function idBytes(id: string): Buffer {
  const bytes = Buffer.alloc(3);
  bytes.writeUIntBE((Number(typeOf(id)) << NUMBER_BITS) | Number(id.slice(3)), 0, 3);
  return bytes;
}
