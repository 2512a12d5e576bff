import { NO_ADDRESS } from '../device-id.js';
import type { Frame } from '../frame.js';

export const MAKES = ['itho', 'orcon', 'nuaire', 'vasco', 'climarad'] as const;
export type Make = (typeof MAKES)[number];

/** By make: the mode that each number means, and the highest number, which ends every command. */
export const FAN_MODES: Readonly<
  Record<Make, { readonly modes: Readonly<Record<number, string>>; readonly highest: number }>
> = {
  itho: { modes: ['off', 'trickle', 'low', 'medium', 'high'], highest: 4 },
  orcon: { modes: ['away', 'low', 'medium', 'high', 'auto', 'auto_alt', 'boost', 'off'], highest: 7 },
  nuaire: { modes: { 2: 'normal', 3: 'boost', 9: 'heater_off', 10: 'heater_auto' }, highest: 10 },
  vasco: { modes: ['off', 'away', 'low', 'medium', 'high', 'auto'], highest: 6 },
  climarad: { modes: ['off', 'away', 'low', 'medium', 'high', 'auto'], highest: 6 },
};

export function numberOfMode(make: Make, mode: unknown): number | undefined {
  const [number] = Object.entries(FAN_MODES[make].modes).find(([, name]) => name === mode) ?? [];
  return number === undefined ? undefined : Number(number);
}

/** Only the decoder uses this guess. It is uncertain, because both Itho and Orcon remotes may end a command with 04. */
export function guessMode(number: number, highest: number | undefined, { addresses }: Frame): string | null {
  const byEnding = MAKES.find((make) => make !== 'itho' && FAN_MODES[make].highest === highest) ?? 'orcon';
  return FAN_MODES[addresses[0] === NO_ADDRESS ? 'itho' : byEnding].modes[number] ?? null;
}
