/** What a module's memory says. The bytes come from the bus, or from the image in a project file. */
import type { MemoryMap } from '../catalogue/types.js';
import type { ModuleRecord } from '../device-cache.js';
import { readText } from './message.js';

export const BLOCK = 4;
const UNUSED = 0xff;
const UNITS = [undefined, 'L', 'm³', 'kWh'] as const;
const MULTIPLIERS = [1, 2.5, 0.05, 0.01];

/** Gives the four bytes from an address. */
export type ReadBlock = (at: number) => Promise<Buffer>;

/** Stopping at the first unused byte saves most of the reads. */
export async function nameIn({ name = [] }: MemoryMap, read: ReadBlock): Promise<string> {
  let text = '';
  for (const [start, length] of name) {
    for (let offset = 0; offset < length; offset += BLOCK) {
      const block = (await read(start + offset)).subarray(0, length - offset);
      const end = block.indexOf(UNUSED);
      text += readText(block.subarray(0, end < 0 ? undefined : end));
      if (end >= 0) return text.trim();
    }
  }
  return text.trim();
}

/** A map with no place for units knows only kWh. */
export async function countersIn(
  { multipliers = [], units, counters = [] }: MemoryMap,
  read: ReadBlock,
): Promise<ModuleRecord['counters']> {
  const found: ModuleRecord['counters'] = {};
  // The byte is the last but one of the memory, so the block is taken from before it.
  const unitBits = units === undefined ? UNUSED : ((await read(units - 2))[2] ?? UNUSED);
  for (const [n, at] of multipliers.entries()) {
    const [setting = 0] = await read(at);
    if (setting & 0x3f)
      found[n + 1] = { unit: UNITS[(unitBits >> (2 * n)) & 3] ?? 'kWh', multiplier: MULTIPLIERS[setting >> 6] ?? 1 };
  }
  for (const [n, at] of counters.entries()) {
    const [low, high, code = 0] = await read(at);
    const unit = UNITS[code];
    if ((low || high) && unit) found[n + 1] = { unit, multiplier: 1 };
  }
  return found;
}

export function channelNamesIn({ names = [] }: MemoryMap, image: Buffer): Record<string, string> {
  const found: Record<string, string> = {};
  for (const { from, to, at, step, length = 16 } of names) {
    for (let channel = from; channel <= to; channel++) {
      const start = at + (channel - from) * step;
      const name = readText(image.subarray(start, start + length)).trim();
      if (name) found[channel] = name;
    }
  }
  return found;
}
