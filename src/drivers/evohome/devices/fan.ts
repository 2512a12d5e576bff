/** A ventilation unit. It obeys only the remotes that are bound to it, so commands go out in a remote's name. */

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
import { Failure, Rejection } from '../../../core/errors.js';
import { DAY, HOUR, MINUTE } from '../../../core/time/clock.js';
import { NO_ADDRESS } from '../codec/device-id.js';
import { type Frame, makeFrame } from '../codec/frame.js';
import { FAN_MODES, type Make, numberOfMode } from '../codec/messages/fan-modes.js';
import type { Fields, Json } from '../codec/values.js';
import { pollsFor } from '../radio/read-request.js';
import type { Transaction } from '../transaction.js';
import { type DeviceContext, type DeviceKind, numberOf, percentOf, reportedFeatures, scalarOf } from './device-kind.js';
import { describeVentilation } from './ventilation.js';

const BOOST_MINUTES = 30;
/** The others put a speed where these put their mode. */
const REPORT_THEIR_MODE: readonly unknown[] = ['orcon', 'vasco'];
const BYPASS: Readonly<Record<string, number>> = { auto: 0xff, on: 0xc8, off: 0 };

/** By their field in 31DA. */
const READINGS: Readonly<Record<string, readonly [Channel, (value: Json | undefined) => Value]>> = {
  exhaust_fan_speed: [percent('speed', 'Speed'), percentOf],
  supply_fan_speed: [percent('supply_speed', 'Supply speed'), percentOf],
  fan_info: [{ name: 'activity', label: 'Activity', type: 'text' }, scalarOf],
  remaining_mins: [amount('minutes_left', 'Time left', 'min', 'duration'), numberOf],
  air_quality: [percent('air_quality', 'Air quality'), percentOf],
  co2_level: [co2, numberOf],
  // A unit with no such sensor may say 0.
  indoor_humidity: [humidity, (value) => percentOf(value) || null],
  outdoor_humidity: [
    { ...humidity, name: 'outdoor_humidity', label: 'Outdoor humidity' },
    (value) => percentOf(value) || null,
  ],
  indoor_temp: [temperature, numberOf],
  outdoor_temp: [outdoorTemperature, numberOf],
  exhaust_temp: [celsius('exhaust_temperature', 'Exhaust temperature'), numberOf],
  supply_temp: [celsius('supply_temperature', 'Supply temperature'), numberOf],
  bypass_position: [percent('bypass_position', 'Bypass position'), percentOf],
  post_heat: [percent('post_heat', 'Post-heater'), percentOf],
  pre_heat: [percent('pre_heat', 'Pre-heater'), percentOf],
  supply_flow: [amount('supply_flow', 'Supply flow', 'L/s'), numberOf],
  exhaust_flow: [amount('exhaust_flow', 'Exhaust flow', 'L/s'), numberOf],
};

const OPTIONAL: readonly Feature[] = [
  ...Object.values(READINGS).map(([channel]) => sensor(channel)),
  sensor(fault),
  sensor(yesNo('filter_dirty', 'Filter', 'problem')),
  diagnostic(yesNo('defrosting', 'Defrosting', 'running')),
  diagnostic(amount('filter_days', 'Filter days left', 'd', 'duration')),
  diagnostic(percent('filter_life', 'Filter life')),
];

function controls({ address, topology, state }: DeviceContext): Feature[] {
  const { make, remote } = topology.entry(address);
  if (!make) return [];
  const assumed = !REPORT_THEIR_MODE.includes(make);
  const mode = { ...choice('mode', 'Mode', Object.values(FAN_MODES[make].modes)), assumed };
  if (!remote) return [sensor({ ...mode, writable: false })];
  return [
    { kind: 'fan', channels: [{ name: 'state', label: 'State', type: 'switch', writable: true, assumed }, mode] },
    ...(make === 'nuaire'
      ? []
      : [{ kind: 'setting', channels: [{ name: 'boost', label: 'Boost', type: 'action', writable: true }] } as const]),
    ...reportedFeatures(state, [{ kind: 'setting', channels: [choice('bypass', 'Bypass', Object.keys(BYPASS))] }]),
    ...('filter_life' in state ? [config({ name: 'reset_filter', label: 'Reset filter', type: 'action' })] : []),
  ];
}

function inMode(make: Make, number: number | undefined): Values {
  const mode = FAN_MODES[make].modes[number ?? -1] ?? null;
  return { mode, state: mode && (mode === 'off' ? 'OFF' : 'ON') };
}

/** A fan that does not report its mode is taken to be in the one that its remote last asked for. */
export function assumedMode(make: Make | undefined, { payload }: Frame): Values {
  return make && !REPORT_THEIR_MODE.includes(make) ? inMode(make, payload[1]) : {};
}

function readState(fields: Fields, { address, topology }: DeviceContext, { payload }: Frame): Values {
  const { make } = topology.entry(address);
  const flags = {
    fault: scalarOf(fields.has_fault),
    filter_dirty: scalarOf(fields.filter_dirty),
    defrosting: scalarOf(fields.frost_cycle),
  };
  if (make === 'itho') return { ...flags, speed: percentOf(fields.exhaust_fan_speed) };
  return make && REPORT_THEIR_MODE.includes(make) ? { ...flags, ...inMode(make, payload[2]) } : flags;
}

let sequence = 0;

/** An Itho remote names no fan, and numbers its frames. */
function keyPress(make: Make, remote: string, fan: string, code: string, bytes: readonly number[]): Frame {
  const frame = makeFrame('I', remote, fan, code, Buffer.from([0, ...bytes]));
  if (make !== 'itho') return frame;
  sequence = (sequence % 255) + 1;
  return {
    ...frame,
    dst: remote,
    addresses: [NO_ADDRESS, NO_ADDRESS, remote],
    sequence: String(sequence).padStart(3, '0'),
  };
}

function modeAsked({ mode, state }: Values, make: Make, known: Values): number | undefined {
  if (mode === undefined && state === undefined) return undefined;
  const running = known.state === 'ON' ? [known.mode] : [];
  const wanted = mode === undefined ? (state === 'OFF' ? ['off'] : [...running, 'auto', 'normal', 'low']) : [mode];
  if (state !== undefined && (state === 'OFF') !== (wanted[0] === 'off'))
    throw new Rejection(`the mode ${mode} does not go with the state ${state}.`);
  const number = wanted.map((name) => numberOfMode(make, name)).find((found) => found !== undefined);
  if (number === undefined) throw new Rejection(`a ${make} fan cannot be switched off.`);
  return number;
}

/** Says whether the fan has shown the mode. A key press has no reply, and not every fan can be asked. */
async function pressMode(frame: Frame, make: Make, transaction: Transaction): Promise<boolean> {
  await transaction.exchange(frame);
  if (!REPORT_THEIR_MODE.includes(make)) return false;
  const shows = async (): Promise<boolean | undefined> => {
    const { payload } =
      (await transaction
        .exchange(makeFrame('RQ', frame.src, frame.dst, '31D9', Buffer.alloc(1)))
        .catch(() => undefined)) ?? {};
    return payload && payload[2] === frame.payload[1];
  };
  const first = await shows();
  if (first !== false) return first === true;
  await transaction.exchange(frame);
  if (await shows()) return true;
  throw new Failure(`the fan answered, but did not change its mode. Is the remote ${frame.src} bound to it?`);
}

async function set(
  { address, topology, state }: DeviceContext,
  values: Values,
  transaction: Transaction,
): Promise<'sent' | undefined> {
  const { make, remote } = topology.entry(address);
  if (!make || !remote) throw new Rejection('give the fan a make and a remote in the schema.');
  const { highest } = FAN_MODES[make];
  const writing = (code: string, ...bytes: number[]): Frame =>
    makeFrame('W', remote, address, code, Buffer.from([0, ...bytes]));
  const mode = modeAsked(values, make, state);
  const isShown =
    mode === undefined ||
    (await pressMode(keyPress(make, remote, address, '22F1', [mode, highest]), make, transaction));
  if (values.boost) {
    const timer =
      make === 'itho' ? [0, BOOST_MINUTES] : [2, BOOST_MINUTES, numberOfMode(make, 'high') ?? 0, highest, 0, 0];
    await transaction.exchange(keyPress(make, remote, address, '22F3', timer));
  }
  if (values.bypass !== undefined) {
    const { bypass_mode } = await transaction.send(writing('22F7', BYPASS[String(values.bypass)] ?? 0xff, 0xef));
    if (bypass_mode !== values.bypass) throw new Failure(`the fan answered, but its bypass is ${bypass_mode}.`);
  }
  if (values.reset_filter) {
    await transaction.exchange(writing('10D0', 0xff), 'echo');
    if ((await transaction.read('10D0')).percent_remaining !== 1)
      throw new Failure('the fan answered, but has not reset its filter.');
  }
  return isShown && !values.boost ? undefined : 'sent';
}

export const fan: DeviceKind = {
  describe(device) {
    const description = describeVentilation('fan', 'Fan', OPTIONAL)(device);
    return { ...description, features: [...controls(device), ...description.features] };
  },
  readers: {
    '10D0': (fields) => ({
      filter_days: numberOf(fields.days_remaining),
      filter_life: percentOf(fields.percent_remaining),
    }),
    '22F7': (fields) => ({ bypass: scalarOf(fields.bypass_mode), bypass_position: percentOf(fields.bypass_position) }),
    '31D9': readState,
    '31DA': (fields) =>
      Object.fromEntries(
        Object.entries(READINGS).map(([field, [{ name }, convert]]) => [name, convert(fields[field])]),
      ),
  },
  polls: ({ address, state }) =>
    pollsFor(address, {
      '31DA': 15 * MINUTE,
      '31D9': 15 * MINUTE,
      '10D0': DAY,
      ...('bypass_position' in state && { '22F7': HOUR }),
    }),
  set,
};
