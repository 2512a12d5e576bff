/** The features of each kind of MAX! device, and the conversions between its channels and its frames. */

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
const OFF_SETPOINT = 4.5;
/** For a thermostat that is off, and is told to heat without a setpoint. */
const DEFAULT_SETPOINT = 20;

const DIAGNOSTICS = [
  diagnostic(batteryLow),
  diagnostic(yesNo('radio_error', 'Radio error', 'problem')),
  diagnostic(signal),
];
const THERMOSTAT: Feature[] = [
  {
    kind: 'thermostat',
    channels: [
      temperature,
      { ...setpoint, writable: true, min: OFF_SETPOINT, max: 30.5, step: 0.5, heldBy: { mode: 'heat' } },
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

const MODELS: Readonly<Record<Kind, { readonly model: string; readonly features: readonly Feature[] }>> = {
  cube: { model: 'Cube', features: [] },
  radiator: { model: 'Radiator thermostat', features: VALVE },
  radiator_plus: { model: 'Radiator thermostat+', features: VALVE },
  wall: { model: 'Wall thermostat', features: THERMOSTAT },
  contact: { model: 'Window contact', features: [sensor(windowOpen)] },
  button: { model: 'Eco button', features: [BUTTON] },
};

/**
 * A device of unknown kind gets the features of a radiator thermostat, the most common kind, so that it takes commands.
 */
export function describeMax(id: string, kind: Kind | undefined): Description {
  const { model, features } = kind ? MODELS[kind] : { model: 'MAX! device', features: VALVE };
  const offlineAfterMs = kind === 'button' ? undefined : 25 * HOUR;
  return {
    model,
    manufacturer: 'eQ-3',
    name: `${model} ${id}`,
    features: [...features, ...DIAGNOSTICS],
    offlineAfterMs,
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
  if (isManual) values.mode = (setpoint ?? state.setpoint) === OFF_SETPOINT ? 'off' : 'heat';
  const end = parseTime(fields.until ?? '');
  if (end !== undefined) values.until = isoTime(end);
  const defined: Record<string, Value> = {};
  for (const [name, value] of Object.entries(values)) if (value !== undefined) defined[name] = value;
  return defined;
}

/**
 * A setpoint alone does not take a thermostat out of `auto`.
 * In that mode, the setpoint lasts until the next switch point.
 */
export function payloadFor(values: Values, state: Values, now: number): Buffer {
  const requestedSetpoint = typeof values.setpoint === 'number' ? values.setpoint : undefined;
  const manualSetpoint =
    requestedSetpoint ??
    (typeof state.setpoint === 'number' && state.setpoint > OFF_SETPOINT ? state.setpoint : DEFAULT_SETPOINT);
  if (values.preset === 'boost') return temperaturePayload('boost');
  if (values.preset === 'holiday' || 'until' in values) {
    const end = new Date(parseTime(String(values.until)) ?? now + DAY);
    if (end.getTime() <= now || end.getFullYear() < 2000 || end.getFullYear() > 2063)
      throw new Rejection('until must be in the future, and before 2064.');
    return temperaturePayload('holiday', manualSetpoint, end);
  }
  const mode = values.mode ?? (values.preset === 'none' && state.preset !== 'none' ? 'auto' : state.mode);
  if (values.mode === 'off' || (mode === 'off' && requestedSetpoint === undefined))
    return temperaturePayload('manual', OFF_SETPOINT);
  return mode === 'auto' ? temperaturePayload('auto', requestedSetpoint) : temperaturePayload('manual', manualSetpoint);
}

/** From what the device last reported, or else from the model in its entry. */
export function kindOfMax(state: Values, model: string | undefined): Kind | undefined {
  return KINDS.find((kind) => kind === state.kind) ?? KINDS.find((kind) => MODELS[kind].model === model);
}
