import { closest } from 'fastest-levenshtein';
import { quote } from './errors.js';

const LONGEST_WORD = 64;

/** `unknown key "pasword". Did you mean "password"?` */
export function unknownWord(kind: string, word: string, known: readonly string[]): string {
  const hint =
    known.length > 0 ? ` Did you mean ${quote(closest(word.slice(0, LONGEST_WORD).toLowerCase(), known))}?` : '';
  return `unknown ${kind} ${quote(word)}.${hint}`;
}
