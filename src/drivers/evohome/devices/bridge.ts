/** An OpenTherm bridge. Boilers differ, so it offers only what its boiler has answered. */

import { type Channel, diagnostic, type Feature, sensor, type Values } from '../../../core/devices/feature.js';
import {
  amount,
  celsius,
  fault,
  heatDemand,
  outdoorTemperature,
  percent,
  setpoint,
  yesNo,
} from '../../../core/devices/vocabulary.js';
import { DAY, HOUR, MINUTE } from '../../../core/time/clock.js';
import { hex } from '../codec/frame.js';
import { openThermPayload } from '../codec/messages/boiler.js';
import type { Fields } from '../codec/values.js';
import { readRequest } from '../radio/read-request.js';
import { type DeviceKind, numberOf, percentOf, readBoilerDemand, scalarOf } from './device-kind.js';
import { describeMember, MAINS_OFFLINE_AFTER } from './members.js';

const OFTEN = 5 * MINUTE;
/** In case the boiler has been replaced. */
const UNKNOWN_IDS_EVERY = 7 * DAY;

interface DataId {
  readonly intervalMs: number;
  readonly features: readonly Feature[];
  read(fields: Fields): Values;
}

function single(intervalMs: number, channel: Channel, convert = numberOf): DataId {
  return {
    intervalMs,
    features: [(intervalMs === OFTEN ? sensor : diagnostic)(channel)],
    read: ({ value }) => ({ [channel.name]: convert(value) }),
  };
}

function counter(name: string, label: string, unit?: string): DataId {
  return single(6 * HOUR, { ...amount(name, label, unit), isTotal: true });
}

/** By their bit in the status, the controller's eight first. */
const STATUS: readonly (readonly [bit: number, channel: Channel])[] = [
  [5, yesNo('summer_mode', 'Summer mode')],
  [8, fault],
  [9, yesNo('heating', 'Heating', 'running')],
  [10, yesNo('hot_water', 'Hot water', 'running')],
  [11, yesNo('flame', 'Flame', 'heat')],
  [12, yesNo('cooling', 'Cooling', 'running')],
];

const FAULT_FLAGS = [
  'service is due',
  'lockout can be reset',
  'low water pressure',
  'gas or flame fault',
  'air pressure fault',
  'water too hot',
];

const DATA_IDS: Readonly<Record<number, DataId>> = {
  0: {
    intervalMs: OFTEN,
    features: STATUS.map(([, channel]) => sensor(channel)),
    read: ({ value }) =>
      Object.fromEntries(STATUS.map(([bit, { name }]) => [name, Array.isArray(value) ? value[bit] === 1 : null])),
  },
  1: single(OFTEN, setpoint),
  5: {
    intervalMs: OFTEN,
    features: [
      diagnostic({ name: 'fault_text', label: 'Fault text', type: 'text' }),
      diagnostic(amount('fault_code', 'Fault code')),
    ],
    read: ({ value, value_hb: flags, value_lb }) =>
      value === null || !Array.isArray(flags)
        ? { fault_text: null, fault_code: null }
        : {
            fault_text: FAULT_FLAGS.filter((_, bit) => flags[bit]).join(', ') || 'no fault',
            fault_code: numberOf(value_lb),
          },
  },
  14: single(HOUR, percent('max_modulation', 'Highest modulation'), percentOf),
  17: single(OFTEN, percent('modulation', 'Modulation'), percentOf),
  18: single(OFTEN, amount('pressure', 'Water pressure', 'bar', 'pressure')),
  19: single(OFTEN, amount('hot_water_flow', 'Hot water flow', 'L/min', 'volume_flow_rate')),
  25: single(OFTEN, celsius('flow_temperature', 'Flow temperature')),
  26: single(OFTEN, celsius('hot_water_temperature', 'Hot water temperature')),
  27: single(OFTEN, outdoorTemperature),
  28: single(OFTEN, celsius('return_temperature', 'Return temperature')),
  56: single(HOUR, celsius('hot_water_setpoint', 'Hot water setpoint')),
  57: single(HOUR, celsius('max_setpoint', 'Highest setpoint')),
  115: single(HOUR, amount('diagnostic_code', 'Diagnostic code')),
  116: counter('burner_starts', 'Burner starts'),
  117: counter('pump_starts', 'Pump starts'),
  118: counter('hot_water_pump_starts', 'Hot water pump starts'),
  119: counter('hot_water_burner_starts', 'Hot water burner starts'),
  120: counter('burner_hours', 'Burner hours', 'h'),
  121: counter('pump_hours', 'Pump hours', 'h'),
  122: counter('hot_water_pump_hours', 'Hot water pump hours', 'h'),
  123: counter('hot_water_burner_hours', 'Hot water burner hours', 'h'),
};

/** The bridge's own codes, each with its key and the data id that says the same. */
const NATIVE: Readonly<Record<string, readonly [key: string, id: number]>> = {
  '1081': ['setpoint', 57],
  '10A0': ['setpoint', 56],
  '1260': ['temperature', 26],
  '1290': ['outdoor_temp', 27],
  '12F0': ['dhw_flow_rate', 19],
  '1300': ['pressure', 18],
  '22D9': ['setpoint', 1],
  '3200': ['temperature', 25],
  '3210': ['temperature', 28],
};

function readOpenTherm(fields: Fields): Values {
  const { msg_id, msg_type } = fields;
  const id = DATA_IDS[Number(msg_id)];
  if (!id || !/^(Read-Ack|Write-Ack|Data-Invalid|Unknown-DataId)$/.test(String(msg_type))) return {};
  // Nothing is blanked for an unknown id: the bridge may have the value under its own code.
  return msg_type === 'Unknown-DataId'
    ? { [`unknown_${msg_id}`]: true }
    : { ...id.read(fields), [`unknown_${msg_id}`]: null };
}

/** Its modulation level is left out: sources differ on the scale, and data id 17 has it beyond doubt. */
function readActuator({ flame_on, ch_active, dhw_active, ch_setpoint }: Fields): Values {
  return {
    ...(flame_on !== undefined && {
      flame: scalarOf(flame_on),
      heating: scalarOf(ch_active),
      hot_water: scalarOf(dhw_active),
    }),
    ...(ch_setpoint !== undefined && { setpoint: numberOf(ch_setpoint) }),
  };
}

export const bridge: DeviceKind = {
  describe: describeMember(
    'OpenTherm bridge',
    'OpenTherm bridge',
    MAINS_OFFLINE_AFTER,
    [],
    [sensor(heatDemand), ...Object.values(DATA_IDS).flatMap(({ features }) => features)],
  ),

  readers: {
    ...Object.fromEntries(
      Object.entries(NATIVE).map(([code, [key, id]]) => [
        code,
        (fields: Fields) => DATA_IDS[id]?.read({ value: fields[key] }) ?? {},
      ]),
    ),
    '3150': readBoilerDemand,
    '3220': readOpenTherm,
    '3EF0': readActuator,
  },

  polls: ({ address, state }) => [
    { request: readRequest(address, '3EF0'), intervalMs: OFTEN },
    ...Object.entries(DATA_IDS).map(([id, { intervalMs }]) => ({
      request: readRequest(address, '3220', hex(openThermPayload('Read-Data', Number(id)))),
      intervalMs: state[`unknown_${id}`] ? UNKNOWN_IDS_EVERY : intervalMs,
    })),
  ],
};
