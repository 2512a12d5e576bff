/** The days in text such as `mon-fri`, `weekend`, `Sa,So` or `ma t/m vr`. Monday is 0. */
import { withoutAccents } from '../../core/schema/naming.js';

export const ENGLISH_DAYS = ['monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday', 'sunday'];

const LANGUAGES: readonly (readonly string[])[] = [
  ENGLISH_DAYS,
  ['maandag', 'dinsdag', 'woensdag', 'donderdag', 'vrijdag', 'zaterdag', 'zondag'],
  ['montag', 'dienstag', 'mittwoch', 'donnerstag', 'freitag', 'samstag', 'sonntag'],
  ['lundi', 'mardi', 'mercredi', 'jeudi', 'vendredi', 'samedi', 'dimanche'],
];

/** The German "werktags" is left out, because some people count Saturday and others do not. */
const GROUPS: readonly (readonly [pattern: RegExp, first: number, last: number])[] = [
  [/^(daily|everyday|dagelijks|elkedag|tae?glich|jedentag|touslesjours|quotidien)$/, 0, 6],
  [/^(weekdays?|workdays?|weekdagen|werkdagen|doordeweeks|wochentag[se]|ensemaine)$/, 0, 4],
  [/^(week-?ends?|wochenende)$/, 5, 6],
];

function daysFrom(first: number, last: number): number[] {
  return Array.from({ length: ((last - first + 7) % 7) + 1 }, (_, n) => (first + n) % 7);
}

function daysOfPart(part: string, language: readonly string[]): number[] | undefined {
  const group = GROUPS.find(([pattern]) => pattern.test(part));
  if (group) return daysFrom(group[1], group[2]);
  const ends = part.split('-').map((word) => language.findIndex((day) => word.length >= 2 && day.startsWith(word)));
  const [first = -1, last = first] = ends;
  return ends.length > 2 || ends.includes(-1) ? undefined : daysFrom(first, last);
}

function daysIn(name: string, language: readonly string[]): number[] | undefined {
  const parts = withoutAccents(name)
    .toLowerCase()
    .replace(/–|\s(to|bis|t\/m|a|au)\s/g, '-')
    .replace(/[\s.]/g, '')
    .split(/[,+]/)
    .map((part) => daysOfPart(part, language));
  return parts.every((days) => days !== undefined) ? parts.flat() : undefined;
}

/**
 * For each name in a schedule, the lists of days that it can mean: none, one, or more than one.
 * "ma" and "di" are other days in French than in Dutch and German, so the other names decide the language.
 */
export function readDays(names: readonly string[]): Map<string, number[][]> {
  const fitting = LANGUAGES.filter((language) => names.every((name) => daysIn(name, language)));
  const languages = fitting.length > 0 ? fitting : LANGUAGES;
  return new Map(
    names.map((name) => {
      const meanings = languages.map((language) => daysIn(name, language)).filter((days) => days !== undefined);
      return [name, [...new Map(meanings.map((days) => [String(days), days])).values()]];
    }),
  );
}
