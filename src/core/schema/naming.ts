import type { Entry } from './schema.js';

const PLACEHOLDER = /<([a-z_]+)>/g;
const ALWAYS_KNOWN = ['area', 'model'];
const LONGEST_STEM = 56;

/** Fills `<area>` and the like from the entry. Brackets around any other word are just text. */
export function fillName(template: string, entry: Entry): string {
  const filled = template.replace(PLACEHOLDER, (whole, key: string) => {
    if (key !== 'name' && Object.hasOwn(entry, key)) return String(entry[key] ?? '');
    return ALWAYS_KNOWN.includes(key) ? '' : whole;
  });
  return filled.trim() || entry.id;
}

/** Whether part of this name would be read as a placeholder. */
export function looksLikeTemplate(name: string): boolean {
  return name.search(PLACEHOLDER) >= 0;
}

export function withoutAccents(text: string): string {
  return text.normalize('NFKD').replace(/\p{M}/gu, '');
}

/** In lower case, and without accents or apostrophes. */
export function wordsOf(name: string): string[] {
  const plain = withoutAccents(name).replace(/['’]/g, '').toLowerCase();
  return plain.match(/[\p{L}\p{N}]+/gu) ?? [];
}

/** `Kid's Room` gives `kids_room`, or `kids_room_2` when that is taken. */
export function freeId(name: string, taken: ReadonlySet<string>): string {
  const stem = [...(wordsOf(name).join('_') || 'device')].slice(0, LONGEST_STEM).join('');
  return withFreeNumber(stem, taken);
}

/** The stem if it is free, or else the first free one of `stem_2`, `stem_3` and so on. */
export function withFreeNumber(stem: string, taken: ReadonlySet<string>): string {
  let id = stem;
  for (let number = 2; taken.has(id); number++) id = `${stem}_${number}`;
  return id;
}
