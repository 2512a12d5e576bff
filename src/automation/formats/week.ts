/** A weekly schedule as the user writes it: `mon-fri: { 06:00: 20 }`. */
import { z } from 'zod';
import { quote } from '../../core/errors.js';
import { numberFrom } from '../../core/scalars.js';

const DAYS = ['monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday', 'sunday'];
const MOST_POINTS = 24;

/** Its keys are as the user typed them, so that it can be edited in place. */
export type Week = Readonly<Record<string, Readonly<Record<string, number>>>>;

export interface SwitchPoint {
  readonly at: number;
  readonly setpoint: number;
}

/** The days in text such as `mon`, `sat,sun`, `fri-mon` or `daily`. Monday is 0. */
export function daysOf(text: string): number[] | undefined {
  const dayOf = (word: string): number => DAYS.findIndex((day) => word.length >= 3 && day.startsWith(word));
  const ranges = text
    .toLowerCase()
    .replace(/\s/g, '')
    .replace(/^daily$/, 'mon-sun')
    .split(',')
    .map((range) => range.split(/[-–]/).map(dayOf));
  if (ranges.some((ends) => ends.length > 2 || ends.includes(-1))) return undefined;
  return ranges.flatMap(([first = 0, last = first]) =>
    Array.from({ length: ((last - first + 7) % 7) + 1 }, (_, n) => (first + n) % 7),
  );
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

export const anySetpoint = numberFrom(0, 40);

export const week: z.ZodType<Week> = z
  .record(
    z.string(),
    z.record(z.string(), anySetpoint, 'must be a mapping of times to temperatures'),
    'must be a mapping of days, such as mon-fri, to their times',
  )
  .superRefine((groups, context) => {
    const fault = (message: string, ...path: string[]): void => context.addIssue({ code: 'custom', path, message });
    const taken = new Set<number>();
    for (const [name, day] of Object.entries(groups)) {
      const days = daysOf(name);
      const points = pointsOf(day);
      if (!days) fault('names no days: write mon, mon-fri, "sat,sun" or daily', name);
      const again = days?.find((each) => taken.size === taken.add(each).size);
      if (again !== undefined) fault(`has ${DAYS[again]} for the second time`, name);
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
  const byDay = new Map(
    Object.entries(schedule).flatMap(([name, day]) => (daysOf(name) ?? []).map((each) => [each, pointsOf(day)])),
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
