/** Relays, and the codes that any device may send. */

import { BROADCAST_ADDRESS, isController, typeOf, unpackId } from '../device-id.js';
import { type Frame, hex } from '../frame.js';
import type { MessageDefinitions } from '../message-definition.js';
import {
  bit,
  type Codec,
  dateTimeText,
  type Fields,
  flag,
  fraction,
  hexadecimal,
  oneOf,
  readText,
  temperature,
  unsigned,
  withNullValue,
} from '../values.js';

const NO_COUNTDOWN = 0x7fff;

const countdown: Codec = {
  ...unsigned(2, 1, NO_COUNTDOWN),
  read: (bytes, at) => (bytes.readInt16BE(at) === NO_COUNTDOWN ? null : bytes.readInt16BE(at)),
};

/** Day, month and year. */
const date: Codec = {
  size: 4,
  read: (bytes, at) =>
    dateTimeText(bytes.readUInt16BE(at + 2), bytes.readUInt8(at + 1), bytes.readUInt8(at) & 0x1f, 0, 0, 0)?.slice(
      0,
      10,
    ) ?? '0000-00-00',
};

const DESCRIPTION_OFFSET = 18;

function binding(_fields: Fields, bytes: Buffer, { verb, src, dst }: Frame): Fields {
  const announcedPhase = src === dst || dst === BROADCAST_ADDRESS ? 'offer' : 'confirm';
  const bindings = Array.from({ length: Math.floor(bytes.length / 6) }, (_, n) => bytes.subarray(6 * n)).map(
    (element) => [hex(element.subarray(0, 1)), hex(element.subarray(1, 3)), unpackId(element.readUIntBE(3, 3))],
  );
  return {
    phase: { I: announcedPhase, W: 'accept', RQ: null, RP: null }[verb],
    bindings: bytes.length === 1 ? [[hex(bytes)]] : bindings,
  };
}

export const DEVICE_MESSAGES: MessageDefinitions = {
  '0002': {
    name: 'outdoor_sensor',
    template: '00000001',
    fields: { temperature: [1, temperature] },
    // Thermostats and fans use the code for something else.
    refine: (fields, _bytes, { src }) => (typeOf(src) === '17' || isController(src) ? fields : {}),
  },
  '0016': {
    name: 'rf_check',
    fields: { rf_value: [1, unsigned(1, 1, -1)] },
    refine: ({ rf_value }) =>
      rf_value === undefined ? {} : { rf_strength: Math.min(5, Math.floor(Number(rf_value) / 5) + 1), rf_value },
  },
  '10E0': {
    name: 'device_info',
    fields: {
      oem_code: [7, hexadecimal(1)],
      manufacturer_sub_id: [3, hexadecimal(1)],
      product_id: [4, hexadecimal(1)],
      date_1: [14, date],
      date_2: [10, date],
    },
    refine: (fields, bytes) =>
      bytes.length > DESCRIPTION_OFFSET
        ? { ...fields, description: readText(bytes.subarray(DESCRIPTION_OFFSET)) }
        : fields,
  },
  '12C0': {
    name: 'displayed_temp',
    fields: { temperature: [1, unsigned(1, 1, 0x80)], units: [2, oneOf(['Fahrenheit', 'Celsius'])] },
    refine: (fields) =>
      fields.units === 'Celsius' && fields.temperature
        ? { ...fields, temperature: Number(fields.temperature) / 2 }
        : fields,
  },
  '1FC9': { name: 'rf_bind', refine: binding },
  '0008': { name: 'relay_demand', index: 'zone_idx', fields: { relay_demand: [1, fraction] } },
  '0009': {
    name: 'relay_failsafe',
    index: 'zone_idx',
    elementSize: 3,
    fields: { failsafe_enabled: [1, oneOf([false, true])], unknown_0: [2, hexadecimal(1)] },
  },
  '1060': {
    name: 'device_battery',
    index: 'zone_idx',
    fields: { battery_low: [2, oneOf([true, false])], battery_level: [1, withNullValue(fraction, 0)] },
  },
  '3B00': { name: 'actuator_sync', index: 'zone_idx', fields: { actuator_sync: [1, flag] } },
  '3EF0': {
    name: 'actuator_state',
    template: '0000FF',
    fields: {
      modulation_level: [1, fraction],
      ch_active: [3, bit(0x02)],
      dhw_active: [3, bit(0x04)],
      cool_active: [3, bit(0x10)],
      flame_on: [3, bit(0x08)],
      ch_enabled: [6, bit(0x01)],
      ch_setpoint: [7, unsigned(1)],
      max_rel_modulation: [8, fraction],
    },
  },
  '3EF1': {
    name: 'actuator_cycle',
    template: '000000000000FF',
    fields: { modulation_level: [5, fraction], actuator_countdown: [3, countdown], cycle_countdown: [1, countdown] },
    // A negative countdown means that the relay has already switched, and keeps its state until the cycle ends.
    refine: (fields) =>
      Number(fields.actuator_countdown) < 0 ? { ...fields, actuator_countdown: fields.cycle_countdown } : fields,
  },
};
