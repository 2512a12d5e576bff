/** Zigbee writes its numbers with the low byte first. */

export function littleEndian(value: number, size = 2): number[] {
  return Array.from({ length: size }, (_, index) => Math.floor(value / 256 ** index) & 0xff);
}

export function addressBytes(ieee: string): number[] {
  return [...Buffer.from(ieee.slice(2), 'hex').reverse()];
}

/** The number of items, and then each item in `itemSize` bytes. */
export function listBytes(items: readonly number[], itemSize: number): number[] {
  return [items.length, ...items.flatMap((item) => littleEndian(item, itemSize))];
}
