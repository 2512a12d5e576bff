/** Zigbee writes its numbers low byte first. */

export function le(value: number, size = 2): number[] {
  return Array.from({ length: size }, (_, n) => Math.floor(value / 256 ** n) & 0xff);
}

export function addressBytes(ieee: string): number[] {
  return [...Buffer.from(ieee.slice(2), 'hex').reverse()];
}

export function counted(items: readonly number[], size: number): number[] {
  return [items.length, ...items.flatMap((item) => le(item, size))];
}
