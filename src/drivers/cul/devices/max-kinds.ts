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
import { type Fields, HIGHEST_SETPOINT, KINDS, type Kind, OFF_SETPOINT, temperaturePayload } from '../codec/max.js';
import { SETPOINT_LEASE } from './max-lease.js';

const OFFLINE_AFTER_MS = 25 * HOUR;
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
      { ...setpoint, writable: true, min: OFF_SETPOINT, max: HIGHEST_SETPOINT, step: 0.5, heldBy: { mode: 'heat' } },
      choice('mode', 'Mode', ['auto', 'heat', 'off']),
      choice('preset', 'Preset', ['none', 'boost', 'holiday']),
      until,
    ],
  },
  diagnostic(yesNo('keys_locked', 'Keys locked')),
];
const VALVE = [...THERMOSTAT, diagnostic(heatDemand)];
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
  const offlineAfterMs = kind === 'button' ? undefined : OFFLINE_AFTER_MS;
  const isThermostat = features.some((feature) => feature.kind === 'thermostat');
  return {
    model,
    manufacturer: 'eQ-3',
    name: `${model} ${id}`,
    features: [...features, ...DIAGNOSTICS],
    offlineAfterMs,
    // A valve is reported only when it moves, and cannot be asked. It can stay fully open in a cold room for hours.
    freshForMs: features === VALVE ? { heat_demand: OFFLINE_AFTER_MS } : undefined,
    leases: isThermostat ? { setpoint: SETPOINT_LEASE } : undefined,
  };
}

/** `mode_before_boost` is not a channel. */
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
  if (mode && mode !== 'boost') values.mode_before_boost = mode;
  const manualMode = (setpoint ?? state.setpoint) === OFF_SETPOINT ? 'off' : 'heat';
  // A frame without a mode can still change it, by a setpoint that switches the valve off or on.
  if (isManual && (mode || manualMode !== state.mode)) values.mode = manualMode;
  const end = parseTime(fields.until ?? '');
  if (mode === 'holiday' && end !== undefined) values.until = isoTime(end);
  const defined: Record<string, Value> = {};
  for (const [name, value] of Object.entries(values)) if (value !== undefined) defined[name] = value;
  return defined;
}

/** Whether the thermostat is in a holiday or a boost, after which it returns to its week profile. */
function isInTemporaryMode({ preset, mode_before_boost }: Values): boolean {
  if (preset === 'boost') return mode_before_boost === 'auto' || mode_before_boost === 'holiday';
  return preset === 'holiday';
}

/**
 * A setpoint alone never puts a thermostat in manual mode. In a holiday it lasts until the holiday ends, and in `auto`
 * until the next switch point.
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
  if (!values.mode && !values.preset && isInTemporaryMode(state)) {
    const end = parseTime(String(state.until)) ?? now;
    if (end > now) return temperaturePayload('holiday', manualSetpoint, new Date(end));
    return temperaturePayload('auto', requestedSetpoint);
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
