/** Numbers and durations as people type them. */

/** In English, Dutch, German and French. */
const TIME_UNITS: readonly (readonly [pattern: RegExp, seconds: number])[] = [
  [/^(s|se[ck]s?|se[ck][ou]nd(s|e[ns]?)?)$/, 1],
  [/^(m|mins?|minute[ns]?|minuut)$/, 60],
  [/^(h|hrs?|hours?|u|uur|uren|std|stunden?|heures?)$/, 3600],
  [/^(d|days?|dag(en)?|tag(en?)?|jours?)$/, 86_400],
];

const LONGEST_TEXT = 64;

/** The ways to type a unit, apart from the unit itself. */
const UNIT_SPELLINGS: ReadonlyMap<string, RegExp> = new Map([
  ['°C', /([°º] ?c?|c|℃)$/i],
  ['lx', /lux$/i],
]);

function withoutUnit(text: string, unit: string): string {
  if (text.endsWith(unit)) return text.slice(0, -unit.length);
  const spelling = UNIT_SPELLINGS.get(unit);
  return spelling ? text.replace(spelling, '') : text;
}

/** Accepts a decimal point or a decimal comma: `21.5` or `21,5`. `unit` may follow the number. */
export function toNumber(input: unknown, unit?: string): number | undefined {
  if (typeof input === 'number') return Number.isFinite(input) ? input : undefined;
  if (typeof input !== 'string') return undefined;
  const text = unit ? withoutUnit(input.trim(), unit).trim() : input.trim();
  return /^[+-]?(\d{1,15}([.,]\d*)?|[.,]\d+)$/.test(text) ? Number(text.replace(',', '.')) : undefined;
}

/** Accepts seconds, `10m`, `1 hour 30 minutes` or `01:30:00`. `01:30` could be hours or minutes, so it is refused. */
export function toSeconds(input: unknown): number | undefined {
  const plain = toNumber(input);
  if (plain !== undefined || typeof input !== 'string' || input.length > LONGEST_TEXT) return plain;
  const text = input
    .toLowerCase()
    .trim()
    .replace(/^(\d+):([0-5]\d):([0-5]\d)$/, '$1h$2m$3s');
  if (!/\p{L}$/u.test(text)) return undefined;
  let total = 0;
  for (const [, amount, unit = ''] of text.matchAll(/(\P{L}*)(\p{L}+)/gu)) {
    const number = toNumber(amount);
    const seconds = TIME_UNITS.find(([pattern]) => pattern.test(unit))?.[1];
    if (number === undefined || seconds === undefined) return undefined;
    total += number * seconds;
  }
  return total;
}
