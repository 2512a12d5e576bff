/** What each kind of MAX! device is to a person, and how a command for a thermostat becomes its payload. */

import type { Description } from '../../../core/devices/description.js';
import { diagnostic, type Feature, sensor, type Value, type Values } from '../../../core/devices/feature.js';
import {
  batteryLow,
  choice,
  heatDemand,
  setpoint,
  signal,
  temperature,
  until,
  windowOpen,
  yesNo,
} from '../../../core/devices/vocabulary.js';
import { Rejection } from '../../../core/errors.js';
import { DAY, HOUR } from '../../../core/time/clock.js';
import { isoTime, parseTime } from '../../../core/time/local-time.js';
import { type Fields, KINDS, type Kind, temperaturePayload } from '../codec/max.js';

/** The lowest setpoint, which closes the valve. */
const OFF = 4.5;
/** For one that is told to heat while it is off. */
const USUAL = 20;

const COMMON = [diagnostic(batteryLow), diagnostic(yesNo('radio_error', 'Radio error', 'problem')), diagnostic(signal)];
const THERMOSTAT: Feature[] = [
  {
    kind: 'thermostat',
    channels: [
      temperature,
      { ...setpoint, writable: true, min: OFF, max: 30.5, step: 0.5, heldBy: { mode: 'heat' } },
      choice('mode', 'Mode', ['auto', 'heat', 'off']),
      choice('preset', 'Preset', ['none', 'boost', 'holiday']),
      until,
    ],
  },
  diagnostic(yesNo('keys_locked', 'Keys locked')),
];
const VALVE = [...THERMOSTAT, sensor(heatDemand)];
const BUTTON: Feature = {
  kind: 'button',
  channels: [{ name: 'button', label: 'Button', type: 'event', values: ['on', 'off'] }],
};

const MODELS: Readonly<Record<Kind, readonly [model: string, features: readonly Feature[]]>> = {
  cube: ['Cube', []],
  radiator: ['Radiator thermostat', VALVE],
  radiator_plus: ['Radiator thermostat+', VALVE],
  wall: ['Wall thermostat', THERMOSTAT],
  contact: ['Window contact', [sensor(windowOpen)]],
  button: ['Eco button', [BUTTON]],
};

function isModelOf(kind: Kind, model: unknown): boolean {
  return MODELS[kind][0] === model;
}

/** Until it has been heard, it is taken for the most common kind, so that it can be commanded. */
export function describeMax(id: string, kind: Kind | undefined): Description {
  const [model, features] = kind ? MODELS[kind] : ['MAX! device', VALVE];
  const silence = kind === 'button' ? undefined : 25 * HOUR;
  return {
    model,
    manufacturer: 'eQ-3',
    name: `${model} ${id}`,
    features: [...features, ...COMMON],
    offlineAfterMs: silence,
  };
}

export function valuesOf(fields: Fields, state: Values): Values {
  const { mode, setpoint, temperature, valve, open, keys_locked, radio_error, battery_low } = fields;
  const values: Record<string, Value | undefined> = {
    setpoint,
    temperature,
    heat_demand: valve,
    window_open: open,
    keys_locked,
    radio_error,
    battery_low,
  };
  const isManual = mode ? mode === 'manual' : state.mode !== 'auto' && state.preset === 'none';
  if (mode) values.preset = mode === 'boost' || mode === 'holiday' ? mode : 'none';
  if (mode && mode !== 'holiday') values.until = null;
  if (mode && !isManual) values.mode = mode === 'auto' ? 'auto' : 'heat';
  if (isManual) values.mode = (setpoint ?? state.setpoint) === OFF ? 'off' : 'heat';
  const end = parseTime(fields.until ?? '');
  if (end !== undefined) values.until = isoTime(end);
  return Object.fromEntries(
    Object.entries(values).flatMap(([name, value]) => (value === undefined ? [] : [[name, value]])),
  );
}

/** A setpoint alone leaves a thermostat in `auto`, where it lasts until the next switch point. */
export function payloadFor(values: Values, state: Values, now: number): Buffer {
  const given = typeof values.setpoint === 'number' ? values.setpoint : undefined;
  const held = given ?? (typeof state.setpoint === 'number' && state.setpoint > OFF ? state.setpoint : USUAL);
  if (values.preset === 'boost') return temperaturePayload('boost');
  if (values.preset === 'holiday' || 'until' in values) {
    const end = new Date(parseTime(String(values.until)) ?? now + DAY);
    if (end.getTime() <= now || end.getFullYear() < 2000 || end.getFullYear() > 2063)
      throw new Rejection('until must be in the future, and before 2064.');
    return temperaturePayload('holiday', held, end);
  }
  const mode = values.mode ?? (values.preset === 'none' && state.preset !== 'none' ? 'auto' : state.mode);
  if (values.mode === 'off' || (mode === 'off' && given === undefined)) return temperaturePayload('manual', OFF);
  return mode === 'auto' ? temperaturePayload('auto', given) : temperaturePayload('manual', held);
}

/** From what the device last reported, or else from the model in its entry. */
export function kindOfMax(state: Values, model: string | undefined): Kind | undefined {
  return KINDS.find((kind) => kind === state.kind) ?? KINDS.find((kind) => isModelOf(kind, model));
}
