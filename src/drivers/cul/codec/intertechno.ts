/** Intertechno's codes, as strings of the symbols `0`, `1`, `F` and `D`. */

const V1_ADDRESS = 10;
const V3_ID = 26;
/** By the two bits that the firmware reports for it. */
const SYMBOLS = { v1: '0FD1', v3: 'D01?' };

export const LEVELS = 16;

export type Code =
  | { readonly version: 1; readonly code: string; readonly address: string; readonly action: string }
  | {
      readonly version: 3;
      readonly id: number;
      readonly unit: number;
      /** It is for every unit of that id. */
      readonly group: boolean;
      readonly state: 'ON' | 'OFF';
      /** From 0, for a sixteenth, to 15. */
      readonly level: number | null;
    };

function bits(value: number, count: number): string {
  return value.toString(2).padStart(count, '0');
}

/** A rotary dial's position, from 0. */
export function dialSymbols(position: number): string {
  return [...bits(position, 4)].reverse().join('').replaceAll('1', 'F');
}

export function writeV3(id: number, unit: number, action: 'ON' | 'OFF' | number): string {
  const [symbol, level] = typeof action === 'number' ? ['D', bits(action, 4)] : [action === 'ON' ? '1' : '0', ''];
  return `${bits(id, V3_ID)}0${symbol}${bits(unit, 4)}${level}`;
}

export function readSymbols(code: string): Code | undefined {
  if (/^[01F]{12}$/.test(code))
    return { version: 1, code, address: code.slice(0, V1_ADDRESS), action: code.slice(V1_ADDRESS) };
  const [, id, group, action, unit = '', level] = /^([01]{26})([01])([01D])([01]{4})([01]{4})?$/.exec(code) ?? [];
  if (!id || (action === 'D' && !level)) return undefined;
  return {
    version: 3,
    id: Number.parseInt(id, 2),
    unit: Number.parseInt(unit, 2),
    group: group === '1',
    state: action === '0' ? 'OFF' : 'ON',
    level: level && action !== '0' ? Number.parseInt(level, 2) : null,
  };
}

/** The hex digits of a received line, less the signal. */
export function readReceived(digits: string): Code | undefined {
  const alphabet = digits.length === 6 ? SYMBOLS.v1 : SYMBOLS.v3;
  const pairs = [...digits].flatMap((digit) => [Number.parseInt(digit, 16) >> 2, Number.parseInt(digit, 16) & 3]);
  return readSymbols(pairs.map((pair) => alphabet[pair]).join(''));
}
