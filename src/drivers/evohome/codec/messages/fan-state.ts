/** A fan's status messages, 31D9 and 31DA. */
import { type Frame, hexByte } from '../frame.js';
import type { MessageDefinition } from '../message-definition.js';
import {
  airTemperature,
  bit,
  type Codec,
  type Fields,
  fraction,
  hexadecimal,
  level,
  NOT_FITTED,
  unsigned,
  valvePosition,
  withFaults,
} from '../values.js';

export const humidity: Codec = withFaults(unsigned(1, 100, NOT_FITTED), 101);
export const co2: Codec = withFaults(unsigned(2, 1, 0x7fff), 0x80);
const flow = withFaults(unsigned(2, 100, 0x7fff), 0x80);

const SPEEDS = Array.from({ length: 10 }, (_, n) => n + 1);
const FAN_INFO = [
  'off',
  ...SPEEDS.map((speed) => `speed ${speed}${[', low', ', medium', ', high'][speed - 1] ?? ''}`),
  ...SPEEDS.map((speed) => `speed ${speed} temporary override`),
  ...['away', 'absolute minimum', 'boost', 'auto', 'auto_night'],
];

const fanInfo: Codec = {
  size: 1,
  read(bytes, at) {
    const byte = bytes.readUInt8(at);
    return byte >= NOT_FITTED ? undefined : (FAN_INFO[byte & 0x1f] ?? `-unknown 0x${hexByte(byte & 0x1f)}-`);
  },
  write: (value, bytes, at) => bytes.writeUInt8(Math.max(0, FAN_INFO.indexOf(String(value))), at),
};

/** From the top bit down. */
const CAPABILITIES = [
  'off',
  'low_med_high',
  'timer',
  'boost',
  'auto',
  ...SPEEDS.slice(3).map((speed) => `speed_${speed}`),
  'auto_night',
  'reserved',
  'post_heater',
  'pre_heater',
];

const capabilities: Codec = {
  size: 2,
  read(bytes, at) {
    const mask = bytes.readUInt16BE(at);
    return mask === 0x7fff ? null : CAPABILITIES.filter((_, n) => mask & (0x8000 >> n));
  },
};

const AIR_QUALITY_BASES: Readonly<Record<number, string>> = { 16: 'voc', 32: 'co2', 64: 'rel_humidity' };

export const HVAC_STATE: MessageDefinition = {
  name: 'hvac_state',
  template: '00EF007FFFEFEF7FFF7FFF7FFF7FFF7FFFEFEFFFFF3FFFEFEF7FFF7FFF',
  fields: {
    hvac_id: [0, hexadecimal(1)],
    exhaust_fan_speed: [19, fraction],
    fan_info: [18, fanInfo],
    air_quality: [1, level],
    co2_level: [3, co2],
    indoor_humidity: [5, humidity],
    outdoor_humidity: [6, humidity],
    exhaust_temp: [7, airTemperature],
    supply_temp: [9, airTemperature],
    indoor_temp: [11, airTemperature],
    outdoor_temp: [13, airTemperature],
    speed_capabilities: [15, capabilities],
    bypass_position: [17, valvePosition],
    supply_fan_speed: [20, fraction],
    remaining_mins: [21, unsigned(2, 1, 0x3fff)],
    post_heat: [23, level],
    pre_heat: [24, level],
    supply_flow: [25, flow],
    exhaust_flow: [27, flow],
  },
  refine: (fields, [, , basis = 0]) =>
    typeof fields.air_quality === 'number'
      ? { ...fields, air_quality_basis: AIR_QUALITY_BASES[basis] ?? null }
      : fields,
};

const VASCO_STATES: Readonly<Record<number, string>> = {
  0: 'off',
  1: '1 (trickle)',
  2: '2 (low)',
  3: '3 (medium)',
  4: '4 (boost)',
  5: 'auto',
  30: '0 (very low)',
  200: 'III (boost)',
};

/** Byte 2 is a speed on an Itho, and a mode on an Orcon or a Vasco. An Orcon's payload has four bytes. */
function speedOrMode({ exhaust_fan_speed, ...fields }: Fields, bytes: Buffer, { src, dst, addresses }: Frame): Fields {
  const byte = bytes[2];
  if (byte === undefined) return fields;
  const isVasco = bytes.length === 3 && src === dst && addresses[0] === src && !fields.passive && !fields.damper_only;
  const fan_mode = isVasco ? (VASCO_STATES[byte] ?? `unknown_${hexByte(byte)}`) : hexByte(byte);
  return { ...fields, fan_mode, ...(bytes.length !== 4 && { exhaust_fan_speed }) };
}

export const FAN_STATE: MessageDefinition = {
  name: 'fan_state',
  fields: {
    hvac_id: [0, hexadecimal(1)],
    exhaust_fan_speed: [2, fraction],
    passive: [1, bit(0x02)],
    damper_only: [1, bit(0x04)],
    filter_dirty: [1, bit(0x20)],
    frost_cycle: [1, bit(0x40)],
    has_fault: [1, bit(0x80)],
    unknown_16: [16, hexadecimal(1)],
  },
  refine: speedOrMode,
};
