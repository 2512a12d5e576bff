/** A weekly schedule as the user writes it: `mon-fri: { 06:00: 20 }`. */
import { z } from 'zod';
import { quote } from '../../core/errors.js';
import { numberFrom } from '../../core/scalars.js';
import { ENGLISH_DAYS, readDays } from './day-names.js';

const MOST_POINTS = 24;

/** Its keys are as the user typed them, so that it can be edited in place. */
export type Week = Readonly<Record<string, Readonly<Record<string, number>>>>;

export interface SwitchPoint {
  readonly at: number;
  readonly setpoint: number;
}

/** As `06:30`, or nothing if the text is not a time of day. */
export function timeOfDay(text: string): string | undefined {
  const [, hour, minute] = /^([01]?\d|2[0-3])[:.]([0-5]\d)(?::00)?$/.exec(text.trim()) ?? [];
  return hour && `${hour.padStart(2, '0')}:${minute}`;
}

/** In the order of the day. */
export function pointsOf(day: Week[string]): { key: string; time: string; setpoint: number }[] {
  const points = Object.entries(day).map(([key, setpoint]) => ({ key, time: timeOfDay(key) ?? key, setpoint }));
  return points.sort((a, b) => a.time.localeCompare(b.time));
}

export const anySetpoint = numberFrom(0, 40, '°C');

export const week: z.ZodType<Week> = z
  .record(
    z.string(),
    z.record(z.string(), anySetpoint, 'must be a mapping of times to temperatures'),
    'must be a mapping of days, such as mon-fri, to their times',
  )
  .superRefine((groups, context) => {
    const fault = (message: string, ...path: string[]): void => context.addIssue({ code: 'custom', path, message });
    const taken = new Set<number>();
    const meanings = readDays(Object.keys(groups));
    for (const [name, day] of Object.entries(groups)) {
      const [days, otherDays] = meanings.get(name) ?? [];
      const points = pointsOf(day);
      if (!days) fault('names no days: write mon, mon-fri, "sat,sun", weekdays, weekend or daily', name);
      if (otherDays) fault('means other days in each language: write the names in full', name);
      const again = days?.find((each) => taken.size === taken.add(each).size);
      if (again !== undefined) fault(`has ${ENGLISH_DAYS[again]} for the second time`, name);
      if (points.length > MOST_POINTS) fault(`has more than ${MOST_POINTS} switch points`, name);
      for (const [n, { key, time }] of points.entries()) {
        if (!timeOfDay(key)) fault(`is no time of day: write it as ${quote('06:30')}`, name, key);
        else if (points[n - 1]?.time === time) fault('is there twice', name, key);
      }
    }
    if (Object.values(groups).every((day) => Object.keys(day).length === 0)) fault('has no switch point');
  });

/** The switch point in force, and the next. If summer time skips a switch point, it runs when the clocks go forward. */
export function pointsAround(schedule: Week, now: number): { current?: SwitchPoint; next?: SwitchPoint } {
  const meanings = readDays(Object.keys(schedule));
  const byDay = new Map(
    Object.entries(schedule).flatMap(([name, day]) =>
      (meanings.get(name)?.[0] ?? []).map((each) => [each, pointsOf(day)]),
    ),
  );
  const today = new Date(now);
  const points = Array.from({ length: 15 }, (_, n) => today.getDate() - 7 + n).flatMap((date) => {
    const at = (hour: number, minute: number): Date =>
      new Date(today.getFullYear(), today.getMonth(), date, hour, minute);
    return (byDay.get((at(12, 0).getDay() + 6) % 7) ?? []).map(({ time, setpoint }) => {
      const [hour = 0, minute = 0] = time.split(':').map(Number);
      return { at: (at(hour, minute).getHours() === hour ? at(hour, minute) : at(hour, 0)).getTime(), setpoint };
    });
  });
  return { current: points.findLast(({ at }) => at <= now), next: points.find(({ at }) => at > now) };
}
