/** A ventilation unit. */

import {
  type Channel,
  config,
  diagnostic,
  type Feature,
  sensor,
  type Value,
  type Values,
} from '../../../core/devices/feature.js';
import {
  amount,
  celsius,
  choice,
  co2,
  fault,
  humidity,
  outdoorTemperature,
  percent,
  temperature,
  yesNo,
} from '../../../core/devices/vocabulary.js';
import { DAY, HOUR, MINUTE } from '../../../core/time/clock.js';
import type { Frame } from '../codec/frame.js';
import { FAN_MODES, type Make } from '../codec/messages/fan-modes.js';
import type { Fields, Json } from '../codec/values.js';
import { pollsFor, readRequest } from '../radio/read-request.js';
import { numberOf, percentOf, scalarOf } from './conversions.js';
import type { DeviceContext, DeviceKind } from './device-kind.js';
import { boostFeatures } from './fan-boost.js';
import { BYPASS_MODES, reportsMode, setFan } from './fan-commands.js';
import { parameterFeatures, parameterPolls, readParameterValues } from './fan-parameters.js';
import { describeVentilation, humidityOf, outdoorHumidity, readHumidity } from './ventilation.js';

/** A ClimaRad Ventura fills this field with a code that has no meaning. */
function activityOf(info: Json | undefined): Value {
  return typeof info === 'string' && !info.startsWith('-unknown') ? info : null;
}

/** By field of 31DA, the channel and the conversion of its value. */
const READINGS: Readonly<Record<string, readonly [Channel, (value: Json | undefined) => Value]>> = {
  exhaust_fan_speed: [percent('speed', 'Speed'), percentOf],
  supply_fan_speed: [percent('supply_speed', 'Supply speed'), percentOf],
  fan_info: [{ name: 'activity', label: 'Activity', type: 'text' }, activityOf],
  remaining_mins: [amount('minutes_left', 'Time left', 'min', 'duration'), numberOf],
  air_quality: [percent('air_quality', 'Air quality'), percentOf],
  co2_level: [co2, numberOf],
  indoor_humidity: [humidity, humidityOf],
  outdoor_humidity: [outdoorHumidity, humidityOf],
  indoor_temp: [temperature, numberOf],
  outdoor_temp: [outdoorTemperature, numberOf],
  exhaust_temp: [celsius('exhaust_temperature', 'Exhaust temperature'), numberOf],
  supply_temp: [celsius('supply_temperature', 'Supply temperature'), numberOf],
  bypass_position: [percent('bypass_position', 'Bypass position'), percentOf],
  post_heat: [percent('post_heat', 'Post-heater'), percentOf],
  pre_heat: [percent('pre_heat', 'Pre-heater'), percentOf],
  // Home Assistant 2025.4 refuses L/s for a flow rate, so these have no quantity.
  supply_flow: [amount('supply_flow', 'Supply flow', 'L/s'), numberOf],
  exhaust_flow: [amount('exhaust_flow', 'Exhaust flow', 'L/s'), numberOf],
};

/** These show how the unit works inside, and not what the air is like. */
const INNER_READING = /^(supply|exhaust|bypass|pre|post)_|^minutes_left$/;

const OPTIONAL_FEATURES: readonly Feature[] = [
  ...Object.values(READINGS).map(([channel]) =>
    INNER_READING.test(channel.name) ? diagnostic(channel) : sensor(channel),
  ),
  sensor(fault),
  sensor(yesNo('filter_dirty', 'Filter', 'problem')),
  diagnostic(yesNo('defrosting', 'Defrosting', 'running')),
  diagnostic(amount('filter_days', 'Filter days left', 'd', 'duration')),
  diagnostic(percent('filter_life', 'Filter life')),
];

function controlFeatures({ address, topology, state }: DeviceContext): Feature[] {
  const { make, remote } = topology.entry(address);
  if (!make) return [];
  const assumed = !reportsMode(make);
  const mode = { ...choice('mode', 'Mode', Object.values(FAN_MODES[make].modes)), assumed };
  if (!remote) return [sensor({ ...mode, writable: false })];
  const power: Channel = { name: 'state', label: 'State', type: 'switch', writable: true, assumed };
  const features: Feature[] = [{ kind: 'fan', channels: [power, mode] }, ...boostFeatures(make)];
  if ('bypass' in state)
    features.push({ kind: 'setting', channels: [choice('bypass', 'Bypass', Object.keys(BYPASS_MODES))] });
  if ('filter_life' in state) features.push(config({ name: 'reset_filter', label: 'Reset filter', type: 'action' }));
  return features;
}

function valuesOfMode(make: Make, number: number | undefined): Values {
  const mode = FAN_MODES[make].modes[number ?? -1] ?? null;
  return { mode, state: mode && (mode === 'off' ? 'OFF' : 'ON') };
}

/** A fan that does not report its mode is assumed to be in the mode that its remote last sent. */
export function assumedMode(make: Make | undefined, { payload }: Frame): Values {
  return make && !reportsMode(make) ? valuesOfMode(make, payload[1]) : {};
}

function readState(fields: Fields, { address, topology }: DeviceContext, { payload }: Frame): Values {
  const { make } = topology.entry(address);
  const flags = {
    fault: scalarOf(fields.has_fault),
    filter_dirty: scalarOf(fields.filter_dirty),
    defrosting: scalarOf(fields.frost_cycle),
  };
  if (make === 'itho' || make === 'climarad') return { ...flags, speed: percentOf(fields.exhaust_fan_speed) };
  return make && reportsMode(make) ? { ...flags, ...valuesOfMode(make, payload[2]) } : flags;
}

export const fan: DeviceKind = {
  describe(device) {
    const description = describeVentilation('fan', 'Fan', OPTIONAL_FEATURES)(device);
    return {
      ...description,
      features: [...controlFeatures(device), ...description.features, ...parameterFeatures(device)],
    };
  },
  readers: {
    '10D0': (fields) => ({
      filter_days: numberOf(fields.days_remaining),
      filter_life: percentOf(fields.percent_remaining),
    }),
    '12A0': readHumidity,
    '22F7': (fields) => ({ bypass: scalarOf(fields.bypass_mode), bypass_position: percentOf(fields.bypass_position) }),
    '2411': readParameterValues,
    '31D9': readState,
    '31DA': (fields) =>
      Object.fromEntries(
        Object.entries(READINGS).map(([field, [{ name }, convert]]) => [name, convert(fields[field])]),
      ),
  },
  polls(device) {
    const { address, topology, state } = device;
    // A Nuaire has the index 21, and its own sensors ask with that.
    const index = topology.entry(address).make === 'nuaire' ? '21' : '00';
    return [
      ...['31DA', '31D9'].map((code) => ({ request: readRequest(address, code, index), intervalMs: 15 * MINUTE })),
      ...pollsFor(address, { '10D0': DAY, ...('bypass_position' in state && { '22F7': HOUR }) }),
      ...parameterPolls(device),
    ];
  },
  set: setFan,
};
