/** Reads settings from a module's memory (its EEPROM). The bytes come from the bus, or from a VelbusLink project. */
import type { MemoryMap } from '../catalogue/types.js';
import { readText } from './message.js';

export const BLOCK_SIZE = 4;
const UNUSED = 0xff;
const UNITS = [undefined, 'L', 'm³', 'kWh'] as const;
const MULTIPLIERS = [1, 2.5, 0.05, 0.01];

/** Returns the four bytes that start at a memory address. */
type ReadBlock = (at: number) => Promise<Buffer>;

/** By channel. */
type CounterSettings = Record<string, { unit: NonNullable<(typeof UNITS)[number]>; multiplier: number }>;

/** It stops at the first unused byte, which saves most of the reads. */
export async function readModuleName({ name = [] }: MemoryMap, readBlock: ReadBlock): Promise<string> {
  let text = '';
  for (const [start, length] of name) {
    for (let offset = 0; offset < length; offset += BLOCK_SIZE) {
      const block = (await readBlock(start + offset)).subarray(0, length - offset);
      const end = block.indexOf(UNUSED);
      text += readText(block.subarray(0, end < 0 ? undefined : end));
      if (end >= 0) return text.trim();
    }
  }
  return text.trim();
}

/** If the memory map has no address for the units, every counter is in kWh. */
export async function readCounterSettings(
  { multipliers = [], units, counters = [] }: MemoryMap,
  readBlock: ReadBlock,
): Promise<CounterSettings> {
  const settings: CounterSettings = {};
  // The units are in the second-to-last byte of the memory, so the block must start two bytes earlier.
  const unitBits = units === undefined ? UNUSED : ((await readBlock(units - 2))[2] ?? UNUSED);
  for (const [index, at] of multipliers.entries()) {
    const [byte = 0] = await readBlock(at);
    const isCounter = (byte & 0x3f) !== 0;
    const unit = UNITS[(unitBits >> (2 * index)) & 3] ?? 'kWh';
    if (isCounter) settings[index + 1] = { unit, multiplier: MULTIPLIERS[byte >> 6] ?? 1 };
  }
  for (const [index, at] of counters.entries()) {
    const [pulsesLow, pulsesHigh, unitCode = 0] = await readBlock(at);
    const unit = UNITS[unitCode];
    if ((pulsesLow || pulsesHigh) && unit) settings[index + 1] = { unit, multiplier: 1 };
  }
  return settings;
}

/** `image` is the whole memory. */
export function readChannelNames({ names = [] }: MemoryMap, image: Buffer): Record<string, string> {
  const byChannel: Record<string, string> = {};
  for (const { from, to, at, step, length = 16 } of names) {
    for (let channel = from; channel <= to; channel++) {
      const start = at + (channel - from) * step;
      const name = readText(image.subarray(start, start + length)).trim();
      if (name) byChannel[channel] = name;
    }
  }
  return byChannel;
}
