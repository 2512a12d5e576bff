import { closest } from 'fastest-levenshtein';
import { quote } from './errors.js';

const LONGEST_WORD = 64;

/** Swapped letters are the most common typing error, but count as two edits. So they are checked first. */
function nearest(word: string, known: readonly string[]): string {
  const letters = (text: string): string => [...text].sort().join('');
  return known.find((each) => letters(each) === letters(word)) ?? closest(word, known);
}

/** `unknown key "pasword". Did you mean "password"?` */
export function unknownWord(kind: string, word: string, known: readonly string[]): string {
  const hint =
    known.length > 0 ? ` Did you mean ${quote(nearest(word.slice(0, LONGEST_WORD).toLowerCase(), known))}?` : '';
  return `unknown ${kind} ${quote(word)}.${hint}`;
}
