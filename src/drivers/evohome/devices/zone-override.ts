/** Converts a zone's mode, preset, setpoint and end time to the controller's override, code 2349, and back. */
import type { Values } from '../../../core/devices/feature.js';
import type { LeaseCommands } from '../../../core/devices/lease-commands.js';
import { Rejection } from '../../../core/errors.js';
import { HOUR, MINUTE } from '../../../core/time/clock.js';
import { isoTime, parseTime, wallTime } from '../../../core/time/local-time.js';
import type { Fields } from '../codec/values.js';
import type { Transaction } from '../transaction.js';
import { numberOf, overrideEnd } from './conversions.js';

export const MIN_SETPOINT = 5;
/** Used to switch on a zone that has only ever been seen switched off. */
const FALLBACK_SETPOINT = 20;
const TEMPORARY_DURATION = HOUR;

/** By preset, the controller's name for the override. */
const OVERRIDES: Readonly<Record<string, string>> = {
  none: 'follow_schedule',
  next_switchpoint: 'advanced_override',
  temporary: 'temporary_override',
  permanent: 'permanent_override',
};

export const PRESETS = Object.keys(OVERRIDES);

/**
 * The first minute that the controller cannot take for a time before the deadline. Its clock has no time zone, so in the
 * hour that repeats when summer time ends, it would end the override an hour early.
 */
function minuteNotBefore(deadline: number): number {
  let minute = Math.ceil(deadline / MINUTE) * MINUTE;
  while ((parseTime(wallTime(minute)) ?? minute) < minute) minute += MINUTE;
  return minute;
}

/** A temporary override, after which the zone follows the controller's schedule. */
export const SETPOINT_LEASE: LeaseCommands = {
  hold: (values, { at }) => ({ ...values, until: isoTime(minuteNotBefore(at)) }),
  release: { preset: 'none' },
};

export interface OverridePlan {
  /** Absent if the command has only a setpoint, or does not affect the override. */
  readonly preset: string | undefined;
  readonly end: string | undefined;
}

export function presetOf(override: Fields[string]): string | null {
  if (override === 'countdown_override') return 'temporary';
  return PRESETS.find((preset) => OVERRIDES[preset] === override) ?? null;
}

export function minSetpointOf(state: Values): number {
  return numberOf(state.min_setpoint) ?? MIN_SETPOINT;
}

function isPermanentMode(mode: unknown): boolean {
  return mode === 'heat' || mode === 'off';
}

function impliedPreset({ mode, setpoint, until }: Values): string | undefined {
  if (isPermanentMode(mode)) return 'permanent';
  if (until !== undefined) return 'temporary';
  if (mode !== 'auto') return undefined;
  return setpoint === undefined ? 'none' : 'next_switchpoint';
}

/** Throws a `Rejection` if the values contradict each other. It sends nothing, so call it before the first write. */
export function planOverride(values: Values, now: number): OverridePlan {
  const { mode, setpoint, until } = values;
  const preset = values.preset === undefined ? impliedPreset(values) : String(values.preset);
  if (mode !== undefined && isPermanentMode(mode) !== (preset === 'permanent'))
    throw new Rejection(`the mode ${mode} does not go with the preset ${preset}.`);
  if (until !== undefined && preset !== 'temporary')
    throw new Rejection('until goes with a setpoint or the preset temporary, and with no lasting mode.');
  if (setpoint !== undefined && (preset === 'none' || mode === 'off'))
    throw new Rejection('a zone that is off, or follows its schedule, takes no setpoint.');
  const end = preset === 'temporary' ? overrideEnd(until ?? now + TEMPORARY_DURATION, now) : undefined;
  return { preset, end };
}

async function setpointFor(values: Values, state: Values, transaction: Transaction): Promise<number> {
  if (typeof values.setpoint === 'number') return values.setpoint;
  if (values.mode === 'off') return minSetpointOf(state);
  const override = await transaction.read('2349');
  const current = numberOf(override.setpoint);
  if (current === null) throw new Rejection('the controller has no setpoint for this zone, so give one.');
  const isSwitchedOn = values.mode === 'heat' && current <= minSetpointOf(state);
  return isSwitchedOn ? (numberOf(state.warm_setpoint) ?? FALLBACK_SETPOINT) : current;
}

/** A setpoint alone keeps a permanent or temporary override. Otherwise it lasts until the next switch point. */
async function overrideForSetpoint(state: Values, transaction: Transaction): Promise<Fields> {
  if (state.preset === 'permanent' || state.preset === 'temporary') {
    const { mode, until } = await transaction.read('2349');
    if (mode === OVERRIDES.permanent) return { mode };
    if (mode === OVERRIDES.temporary && until) return { mode, until };
  }
  return { mode: OVERRIDES.next_switchpoint };
}

export async function writeOverride(
  { preset, end }: OverridePlan,
  values: Values,
  state: Values,
  transaction: Transaction,
): Promise<void> {
  if (preset === 'none') {
    await transaction.write('2349', { mode: OVERRIDES.none });
  } else if (preset !== undefined) {
    const setpoint = await setpointFor(values, state, transaction);
    await transaction.write('2349', { mode: OVERRIDES[preset], until: end, setpoint });
  } else if (values.setpoint !== undefined) {
    const override = await overrideForSetpoint(state, transaction);
    await transaction.write('2349', { ...override, setpoint: values.setpoint }, ['setpoint']);
  }
}
