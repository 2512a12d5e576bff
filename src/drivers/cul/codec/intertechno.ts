/** Intertechno's codes, as strings of the symbols `0`, `1`, `F` and `D`. */

const V1_ADDRESS_LENGTH = 10;
const V3_ID_LENGTH = 26;
/** The firmware reports each symbol as two bits, which are an index into these strings. */
const SYMBOLS = { v1: '0FD1', v3: 'D01?' };

export const LEVELS = 16;

export type Code =
  | { readonly version: 1; readonly code: string; readonly address: string; readonly action: string }
  | {
      readonly version: 3;
      readonly id: number;
      readonly unit: number;
      /** The code is for every unit with this id. */
      readonly group: boolean;
      readonly state: 'ON' | 'OFF';
      /** From 0, which is a sixteenth of full brightness, to 15. */
      readonly level: number | null;
    };

function toBinary(value: number, count: number): string {
  return value.toString(2).padStart(count, '0');
}

/** The symbols for a rotary dial's position, counted from 0. */
export function dialSymbols(position: number): string {
  return [...toBinary(position, 4)].reverse().join('').replaceAll('1', 'F');
}

export function writeV3(id: number, unit: number, action: 'ON' | 'OFF' | number): string {
  const prefix = `${toBinary(id, V3_ID_LENGTH)}0`;
  if (typeof action === 'number') return `${prefix}D${toBinary(unit, 4)}${toBinary(action, 4)}`;
  return `${prefix}${action === 'ON' ? '1' : '0'}${toBinary(unit, 4)}`;
}

export function readSymbols(code: string): Code | undefined {
  if (/^[01F]{12}$/.test(code))
    return { version: 1, code, address: code.slice(0, V1_ADDRESS_LENGTH), action: code.slice(V1_ADDRESS_LENGTH) };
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

/** Takes the hex digits of a received line, without the signal strength. */
export function readReceived(digits: string): Code | undefined {
  const alphabet = digits.length === 6 ? SYMBOLS.v1 : SYMBOLS.v3;
  const pairs = [...digits].flatMap((digit) => [Number.parseInt(digit, 16) >> 2, Number.parseInt(digit, 16) & 3]);
  return readSymbols(pairs.map((pair) => alphabet[pair]).join(''));
}
