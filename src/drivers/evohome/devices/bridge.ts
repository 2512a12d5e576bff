/** An OpenTherm bridge. Boilers differ, so the bridge has only the channels for which its boiler has reported a value. */

import mapObjIndexed from 'ramda/es/mapObjIndexed';
import {
  type Channel,
  diagnostic,
  type Feature,
  rarelyUsed,
  sensor,
  type Values,
} from '../../../core/devices/feature.js';
import {
  amount,
  celsius,
  fault,
  heatDemand,
  outdoorTemperature,
  percent,
  setpoint,
  withoutStatistics,
  yesNo,
} from '../../../core/devices/vocabulary.js';
import { DAY, HOUR, MINUTE } from '../../../core/time/clock.js';
import { hex } from '../codec/frame.js';
import { openThermPayload } from '../codec/messages/boiler.js';
import type { Fields } from '../codec/values.js';
import { readRequest } from '../radio/read-request.js';
import { numberOf, percentOf, readBoilerDemand, scalarOf } from './conversions.js';
import type { DeviceKind } from './device-kind.js';
import { describeMember, MAINS_OFFLINE_AFTER } from './members.js';

const SHORT_INTERVAL = 5 * MINUTE;
/** A data id that the boiler does not know is still polled sometimes, in case the boiler has been replaced. */
const UNKNOWN_ID_INTERVAL = 7 * DAY;

interface DataId {
  readonly intervalMs: number;
  readonly features: readonly Feature[];
  read(fields: Fields): Values;
}

function singleValue(intervalMs: number, channel: Channel, convert = numberOf): DataId {
  return {
    intervalMs,
    features: [intervalMs === SHORT_INTERVAL ? sensor(channel) : diagnostic(channel)],
    read: ({ value }) => ({ [channel.name]: convert(value) }),
  };
}

function counter(name: string, label: string, unit?: 'h'): DataId {
  return singleValue(6 * HOUR, { ...amount(name, label, unit, unit && 'duration'), isTotal: true });
}

/** The flags of data id 0. Bits 0 to 7 come from the controller, and bits 8 to 15 from the boiler. */
const STATUS_FLAGS: readonly (readonly [bit: number, channel: Channel])[] = [
  [0, yesNo('heating_enabled', 'Heating enabled')],
  [1, yesNo('hot_water_enabled', 'Hot water enabled')],
  [2, yesNo('cooling_enabled', 'Cooling enabled')],
  [3, yesNo('outdoor_compensation', 'Outdoor compensation')],
  [5, yesNo('summer_mode', 'Summer mode')],
  [6, yesNo('hot_water_blocked', 'Hot water blocked')],
  [8, fault],
  [9, yesNo('heating', 'Heating', 'running')],
  [10, yesNo('hot_water', 'Hot water', 'running')],
  [11, yesNo('flame', 'Flame', 'heat')],
  [12, yesNo('cooling', 'Cooling', 'running')],
];

function statusFeature(channel: Channel): Feature {
  if (/^(fault|heating|hot_water|flame)$/.test(channel.name)) return sensor(channel);
  const isRarelyUsed = /^(cooling_enabled|outdoor_compensation|hot_water_blocked)$/.test(channel.name);
  return isRarelyUsed ? rarelyUsed(diagnostic(channel)) : diagnostic(channel);
}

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
    intervalMs: SHORT_INTERVAL,
    features: STATUS_FLAGS.map(([, channel]) => statusFeature(channel)),
    read: ({ value }) =>
      Object.fromEntries(STATUS_FLAGS.map(([bit, { name }]) => [name, Array.isArray(value) ? value[bit] === 1 : null])),
  },
  1: singleValue(SHORT_INTERVAL, setpoint),
  5: {
    intervalMs: SHORT_INTERVAL,
    features: [
      diagnostic({ name: 'fault_text', label: 'Fault text', type: 'text' }),
      diagnostic(withoutStatistics(amount('fault_code', 'Fault code'))),
    ],
    read: ({ value, value_hb: flags, value_lb }) =>
      value === null || !Array.isArray(flags)
        ? { fault_text: null, fault_code: null }
        : {
            fault_text: FAULT_FLAGS.filter((_, bit) => flags[bit]).join(', ') || 'no fault',
            fault_code: numberOf(value_lb),
          },
  },
  14: singleValue(HOUR, percent('max_modulation', 'Highest modulation'), percentOf),
  17: singleValue(SHORT_INTERVAL, percent('modulation', 'Modulation'), percentOf),
  18: singleValue(SHORT_INTERVAL, amount('pressure', 'Water pressure', 'bar', 'pressure')),
  19: singleValue(SHORT_INTERVAL, amount('hot_water_flow', 'Hot water flow', 'L/min', 'volume_flow_rate')),
  25: singleValue(SHORT_INTERVAL, celsius('flow_temperature', 'Flow temperature')),
  26: singleValue(SHORT_INTERVAL, celsius('hot_water_temperature', 'Hot water temperature')),
  27: singleValue(SHORT_INTERVAL, outdoorTemperature),
  28: singleValue(SHORT_INTERVAL, celsius('return_temperature', 'Return temperature')),
  56: singleValue(HOUR, celsius('hot_water_setpoint', 'Hot water setpoint')),
  57: singleValue(HOUR, celsius('max_setpoint', 'Highest setpoint')),
  115: singleValue(HOUR, withoutStatistics(amount('diagnostic_code', 'Diagnostic code'))),
  116: counter('burner_starts', 'Burner starts'),
  117: counter('pump_starts', 'Pump starts'),
  118: counter('hot_water_pump_starts', 'Hot water pump starts'),
  119: counter('hot_water_burner_starts', 'Hot water burner starts'),
  120: counter('burner_hours', 'Burner hours', 'h'),
  121: counter('pump_hours', 'Pump hours', 'h'),
  122: counter('hot_water_pump_hours', 'Hot water pump hours', 'h'),
  123: counter('hot_water_burner_hours', 'Hot water burner hours', 'h'),
};

/** The bridge's own codes, each with its field and the data id that has the same value. */
const NATIVE_CODES: Readonly<Record<string, readonly [key: string, id: number]>> = {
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

function nativeReader([key, id]: readonly [key: string, id: number]): (fields: Fields) => Values {
  return (fields) => DATA_IDS[id]?.read({ value: fields[key] }) ?? {};
}

function readOpenTherm(fields: Fields): Values {
  const { msg_id, msg_type } = fields;
  const id = DATA_IDS[Number(msg_id)];
  if (!id || !/^(Read-Ack|Write-Ack|Data-Invalid|Unknown-DataId)$/.test(String(msg_type))) return {};
  // An unknown data id does not clear its channel, because the bridge may report the value in one of its own codes.
  return msg_type === 'Unknown-DataId'
    ? { [`unknown_${msg_id}`]: true }
    : { ...id.read(fields), [`unknown_${msg_id}`]: null };
}

/** The modulation level of 3EF0 is not used, because sources disagree about its scale. Data id 17 has the same value. */
function readActuator({ flame_on, ch_active, dhw_active, ch_enabled, ch_setpoint }: Fields): Values {
  return {
    ...(flame_on !== undefined && {
      flame: scalarOf(flame_on),
      heating: scalarOf(ch_active),
      hot_water: scalarOf(dhw_active),
    }),
    ...(ch_enabled !== undefined && { heating_enabled: scalarOf(ch_enabled) }),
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
    ...mapObjIndexed(nativeReader, NATIVE_CODES),
    '3150': readBoilerDemand,
    '3220': readOpenTherm,
    '3EF0': readActuator,
  },

  polls: ({ address, state }) => [
    { request: readRequest(address, '3EF0'), intervalMs: SHORT_INTERVAL },
    ...Object.entries(DATA_IDS).map(([id, { intervalMs }]) => ({
      request: readRequest(address, '3220', hex(openThermPayload('Read-Data', Number(id)))),
      intervalMs: state[`unknown_${id}`] ? UNKNOWN_ID_INTERVAL : intervalMs,
    })),
  ],
};
