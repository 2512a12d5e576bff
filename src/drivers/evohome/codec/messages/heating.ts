/** Zones, hot water, and the controller as a whole. */
import { hex, hexByte } from '../frame.js';
import type { MessageDefinition, MessageDefinitions } from '../message-definition.js';
import {
  bit,
  dateTime,
  dateTimeWithSeconds,
  type Fields,
  flag,
  fraction,
  oneOf,
  optional,
  paddedText,
  temperature,
  unsigned,
  valvePosition,
  withNullValue,
} from '../values.js';

export const OVERRIDES = [
  'follow_schedule',
  'advanced_override',
  'permanent_override',
  'countdown_override',
  'temporary_override',
];

export const SYSTEM_MODES = [
  'auto',
  'heat_off',
  'eco_boost',
  'away',
  'day_off',
  'day_off_eco',
  'auto_with_reset',
  'custom',
];
export const MODES_WITHOUT_END = ['auto', 'heat_off', 'auto_with_reset'];

/** A Hometronics sends a lifestyle in the first eight bytes, and then its mode: 00 is automatic, and 07 is manual. */
export const HOMETRONICS_MODE_SIZE = 16;

function systemMode({ system_mode, until, ends }: Fields, bytes: Buffer): Fields {
  if (bytes.length === HOMETRONICS_MODE_SIZE) return { system_mode: SYSTEM_MODES[bytes.readUInt8(8)] ?? null };
  return MODES_WITHOUT_END.includes(String(system_mode))
    ? { system_mode }
    : { system_mode, until: ends ? until : null };
}

const LAST_ZONE = 0x0f;

const BOUNDS: MessageDefinition = {
  name: 'setpoint_bounds',
  index: 'ufh_idx',
  circuitIndex: 'ufh_idx',
  elementSize: 6,
  fields: { mode: [5, oneOf({ 1: 'heat', 2: 'cool' })], low: [1, temperature], high: [3, temperature] },
  refine: ({ low = null, high = null, ...rest }) => ({ ...rest, setpoint_bounds: [low, high] }),
};

/** Three bytes each: an id, 01, and the value. */
const MIXING: Readonly<Record<number, string>> = {
  200: 'max_flow_setpoint',
  201: 'min_flow_setpoint',
  202: 'valve_run_time',
  203: 'pump_run_time',
  204: 'boolean_cc',
};

function mixing({ zone_idx }: Fields, bytes: Buffer): Fields {
  const fields: Record<string, Fields[string]> = zone_idx === undefined ? {} : { zone_idx };
  for (let at = 1; at + 3 <= bytes.length; at += 3) {
    const id = bytes.readUInt8(at);
    fields[MIXING[id] ?? `unknown_${hexByte(id)}`] = bytes.readUInt8(at + 2);
  }
  return fields;
}

export const HEATING_MESSAGES: MessageDefinitions = {
  '0100': {
    name: 'language',
    request: 'fields',
    fields: { language: [1, paddedText(2)] },
  },
  '1030': {
    name: 'mixvalve_params',
    index: 'zone_idx',
    request: 'index',
    template: '00C80100C90100CA0100CB0100CC0101',
    fields: Object.fromEntries(Object.values(MIXING).map((name, n) => [name, [3 + 3 * n, unsigned(1)]])),
    refine: mixing,
  },
  '1100': {
    name: 'tpi_params',
    index: 'zone_idx',
    request: 'index',
    template: '00000000007FFF01',
    fields: {
      cycle_rate: [1, unsigned(1, 4)],
      min_on_time: [2, unsigned(1, 4)],
      min_off_time: [3, unsigned(1, 4)],
      proportional_band_width: [5, temperature],
    },
  },
  '2209': { ...BOUNDS, name: 'setpoint_bounds_variant', index: 'zone_idx' },
  '22C9': BOUNDS,
  '3110': {
    name: 'ufc_demand',
    fields: { mode: [3, oneOf({ 0: 'disabled', 16: 'heating', 32: 'cooling' })], demand: [2, fraction] },
    refine: (fields) => (fields.mode === 'disabled' ? { mode: 'disabled' } : fields),
  },
  '000A': {
    name: 'zone_params',
    index: 'zone_idx',
    circuitIndex: 'ufh_idx',
    elementSize: 6,
    request: 'index',
    fields: {
      min_temp: [2, temperature],
      max_temp: [4, temperature],
      local_override: [1, bit(0x01, false)],
      openwindow_function: [1, bit(0x02, false)],
      multiroom_mode: [1, bit(0x10, false)],
    },
  },
  '10A0': {
    name: 'dhw_params',
    index: 'dhw_idx',
    request: 'fields',
    fields: {
      setpoint: [1, withNullValue(temperature, 255)],
      overrun: [3, unsigned(1)],
      differential: [4, temperature],
    },
  },
  '1260': { name: 'dhw_temp', index: 'dhw_idx', fields: { temperature: [1, temperature] } },
  '12B0': { name: 'window_state', index: 'zone_idx', template: '000000', fields: { window_open: [1, flag] } },
  '1F09': { name: 'system_sync', fields: { remaining_seconds: [1, unsigned(2, 10)] } },
  '1F41': {
    name: 'dhw_mode',
    index: 'dhw_idx',
    template: '00FF00FFFFFF',
    fields: {
      mode: [2, oneOf(OVERRIDES)],
      active: [1, optional(oneOf([false, true]))],
      duration: [3, optional(unsigned(3))],
      until: [6, dateTime],
    },
  },
  '2309': {
    name: 'setpoint',
    index: 'zone_idx',
    circuitIndex: 'ufh_idx',
    elementSize: 3,
    request: 'index',
    fields: { setpoint: [1, temperature] },
  },
  '2349': {
    name: 'zone_mode',
    index: 'zone_idx',
    request: 'index',
    template: '007FFF00FFFFFF',
    fields: {
      mode: [3, oneOf(OVERRIDES)],
      setpoint: [1, temperature],
      duration: [4, optional(unsigned(3))],
      until: [7, dateTime],
    },
  },
  '2D49': {
    // The name, the key `hex` and the lack of a `zone_idx` keep the evoGateway topics of release 0.1.0.
    name: 'unknown_2d49',
    fields: { cooling_demand: [1, flag] },
    refine: (fields, bytes) => ({
      hex: hex(bytes),
      ...(bytes.readUInt8(0) <= LAST_ZONE && { cooled_zone: hex(bytes.subarray(0, 1)) }),
      ...fields,
    }),
  },
  '2E04': {
    name: 'system_mode',
    template: '00FFFFFFFFFFFF00',
    fields: { system_mode: [0, oneOf(SYSTEM_MODES)], until: [1, dateTime], ends: [7, oneOf([false, true])] },
    refine: systemMode,
  },
  '30C9': { name: 'temperature', index: 'zone_idx', elementSize: 3, fields: { temperature: [1, temperature] } },
  '313F': {
    name: 'datetime',
    template: '0060',
    fields: { datetime: [2, dateTimeWithSeconds], is_dst: [2, withNullValue(bit(0x80), false)] },
  },
  '3150': {
    name: 'heat_demand',
    index: 'zone_idx',
    circuitIndex: 'ufx_idx',
    elementSize: 2,
    fields: { heat_demand: [1, valvePosition] },
  },
};
