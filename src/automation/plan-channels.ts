/** A heating plan's schedule as channels, and a command for them as an edit of the schema. */

import { config, type Feature, sensor, type Values } from '../core/devices/feature.js';
import { celsius, setpoint, until } from '../core/devices/vocabulary.js';
import { Rejection } from '../core/errors.js';
import { check } from '../core/scalars.js';
import { withoutAccents } from '../core/schema/naming.js';
import type { Patch } from '../core/schema/schema.js';
import type { RuleOf } from './formats/rules.js';
import { pointsOf, timeOfDay, type Week, week } from './formats/week.js';

type Plan = RuleOf<'heating_plans'>;

const RANGE = { min: 0, max: 40, step: 0.5 };

/** Each switch point, with the prefix of the names of its two channels: `mon_fri_1`. */
function numbered(
  schedule: Week,
): (ReturnType<typeof pointsOf>[number] & { days: string; stem: string; label: string })[] {
  return Object.entries(schedule).flatMap(([days, day]) =>
    pointsOf(day).map((point, n) => ({
      ...point,
      days,
      stem: `${withoutAccents(days).toLowerCase().replace(/\W+/g, '_')}_${n + 1}`,
      label: `${days} ${n + 1}`,
    })),
  );
}

export function featuresOf({ schedule }: Plan): Feature[] {
  return [
    { kind: 'switch', channels: [{ name: 'state', label: 'State', type: 'switch', writable: true }] },
    sensor(setpoint),
    sensor({ ...until, writable: false }),
    config({ ...celsius('off_setpoint', 'Setpoint when off'), ...RANGE }),
    config({ name: 'schedule', label: 'Schedule', type: 'object' }),
    ...numbered(schedule).flatMap(({ stem, label }) => [
      config({ name: `${stem}_time`, label: `${label} time`, type: 'text', min: 4, max: 8 }),
      config({ ...celsius(`${stem}_setpoint`, `${label} setpoint`), ...RANGE }),
    ]),
  ];
}

export function valuesOf({ schedule, state, off_setpoint }: Plan): Values {
  const points = numbered(schedule).flatMap(({ stem, time, setpoint }) => [
    [`${stem}_time`, time],
    [`${stem}_setpoint`, setpoint],
  ]);
  return { state: state ? 'ON' : 'OFF', off_setpoint, schedule, ...Object.fromEntries(points) };
}

function edited(schedule: Week, values: Values): Week {
  const days: Record<string, Record<string, number>> = {};
  for (const { days: name, stem, key, time, setpoint } of numbered(schedule)) {
    const given = values[`${stem}_time`];
    const wanted = given === undefined ? time : timeOfDay(String(given));
    if (!wanted) throw new Rejection(`${stem}_time must be a time of day, such as 06:30.`);
    const day = days[name] ?? {};
    const newKey = wanted === time ? key : wanted;
    if (newKey in day) throw new Rejection(`${name} already has a switch point at ${wanted}.`);
    days[name] = { ...day, [newKey]: Number(values[`${stem}_setpoint`] ?? setpoint) };
  }
  return { ...schedule, ...days };
}

/** A patch with only the differences, so that the other keys stay as the user typed them. */
function difference<Item>(
  old: Readonly<Record<string, Item>>,
  next: Readonly<Record<string, Item>>,
  change: (to: Item, from?: Item) => Patch[string],
): Patch {
  const keys = Object.keys({ ...old, ...next }).filter((key) => JSON.stringify(old[key]) !== JSON.stringify(next[key]));
  return Object.fromEntries(keys.map((key) => [key, next[key] === undefined ? null : change(next[key], old[key])]));
}

export function patchFor({ schedule }: Plan, values: Values): Patch {
  const next = check(week, values.schedule ?? edited(schedule, values), 'schedule');
  return {
    ...('state' in values && { state: String(values.state) }),
    ...('off_setpoint' in values && { off_setpoint: String(values.off_setpoint) }),
    schedule: difference(schedule, next, (day, old = {}) => difference(old, day, (value) => String(value))),
  };
}
