import fc from 'fast-check';
import t from 'tap';
import { readDays } from '#dist/automation/formats/day-names';
import { week } from '#dist/automation/formats/week';
import { problemsOf } from '#dist/core/scalars';
import { testProperty } from '../support/basics.js';

const WORKING_DAYS = [0, 1, 2, 3, 4];
const WEEKEND = [5, 6];

t.test('days are read in four languages', async (t) => {
  for (const [names, days] of [
    [['mon-fri', 'weekdays', 'Mo-Fr', 'Mo.–Fr.', 'Montag bis Freitag', 'ma-vr', 'ma t/m vr', 'lun-ven'], WORKING_DAYS],
    [['werkdagen', 'wochentags', 'en semaine', 'lundi à vendredi', 'Monday to Friday'], WORKING_DAYS],
    [
      [
        'sat,sun',
        'Sat, Sunday',
        'weekend',
        'Weekends',
        'Wochenende',
        'week-end',
        'Sa-So',
        'za, zo',
        'sam-dim',
        'Sa+So',
      ],
      WEEKEND,
    ],
    [
      ['daily', 'every day', 'täglich', 'dagelijks', 'tous les jours'],
      [...WORKING_DAYS, ...WEEKEND],
    ],
    [
      ['fri,weekend', 'fri-sun'],
      [4, 5, 6],
    ],
    [['sat-mon'], [5, 6, 0]],
  ]) {
    for (const name of names) t.strictSame(readDays([name]).get(name), [days], name);
  }
});

t.test('"ma" and "di" take the language of the other days', async (t) => {
  t.strictSame(readDays(['ma', 'di-vr']).get('ma'), [[0]]);
  t.strictSame(readDays(['ma', 'me-ve']).get('ma'), [[1]]);
  t.strictSame(readDays(['lu-ve', 'sa-di']).get('sa-di'), [WEEKEND]);
  t.strictSame(readDays(['Mo', 'Di']).get('Di'), [[1]]);
});

t.test('days that are unknown, or differ between languages, are refused', async (t) => {
  const faultOf = (name) => problemsOf(week.safeParse({ [name]: { '06:00': 20 } }).error)[0].message;
  t.match(faultOf('sa-di'), /^sa-di means other days in each language: write the names in full/);
  for (const name of ['m', 'mon-vr', 'mon-', 'mon-tue-wed', 'werktags', '1-5', ''])
    t.match(faultOf(name), /names no days/);
});

testProperty(
  t,
  'any text gives only days of the week',
  fc.property(fc.stringMatching(/^([a-z]{0,3}[-, .]?){0,4}$/), (name) =>
    readDays([name])
      .get(name)
      .every((days) => days.length > 0 && days.every((day) => Number.isInteger(day) && day >= 0 && day < 7)),
  ),
);
