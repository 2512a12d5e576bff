/** Fans, their remotes and their sensors. */
import { type Frame, hex } from '../frame.js';
import type { MessageDefinitions } from '../message-definition.js';
import {
  bitsOf,
  type Fields,
  flag,
  fraction,
  hexadecimal,
  oneOf,
  optional,
  temperature,
  unsigned,
  valvePosition,
  withNullValue,
} from '../values.js';
import { guessMode } from './fan-modes.js';
import { co2, FAN_STATE, HVAC_STATE, humidity } from './fan-state.js';

/** The descriptions are those of ramses_rf, since they are part of its payloads. */
const PARAMETERS: Readonly<Record<string, string>> = {
  '01': 'Support',
  '31': 'Time to change filter (days)',
  ...Object.fromEntries(
    ['Away', 'Low', 'Medium', 'High']
      .flatMap((mode) => ['Supply', 'Exhaust'].map((side) => `${mode} mode ${side} fan rate (%)`))
      .map((description, n) => [(0x3d + n).toString(16).toUpperCase(), description]),
  ),
  '4B': '(Test) Bypass Valve (0=auto, 1=open, 2=closed)',
  '4E': 'Moisture scenario position (0=medium, 1=high)',
  '52': 'Sensor sensitivity (%)',
  '54': 'Moisture sensor overrun time (mins)',
  '75': 'Comfort temperature (°C)',
  '95': 'Boost mode Supply/exhaust fan rate (%)',
};

/** By the data type in byte 4, the raw value that equals one unit. */
export const PARAMETER_STEPS: Readonly<Record<number, number>> = {
  0: 1,
  1: 10,
  15: 200,
  16: 1,
  32: 1,
  144: 1,
  146: 100,
};

function parameter({ parameter }: Fields, bytes: Buffer): Fields {
  const head = { parameter, description: PARAMETERS[String(parameter)] ?? 'Unknown' };
  const steps = PARAMETER_STEPS[bytes[4] ?? -1];
  const values = ['value', 'min_value', 'max_value', 'precision']
    .map((key, n) => [key, bytes.subarray(5 + 4 * n, 9 + 4 * n)] as const)
    .filter(([, raw]) => raw.length === 4)
    .map(([key, raw]) => [key, steps ? raw.readInt32BE() / steps : `0x${hex(raw)}`]);
  return { ...head, ...Object.fromEntries(values) };
}

const NEW_SPEEDS = ['fan_boost', 'per_request?', 'per_request'];
const FALLBACKS = ['per_vent_speed', 'fan_off', 'per_request', 'per_vent_speed?'];

function boost(_fields: Fields, bytes: Buffer, frame: Frame): Fields {
  const [, flags, amount, mode = 0, highest, fallback = 0] = bytes;
  if (flags === undefined || amount === undefined) return {};
  return {
    ...(flags & 0x80 ? { index: amount } : { minutes: amount * (flags & 0x40 ? 60 : 1) }),
    flags: bitsOf(bytes.subarray(1, 2)).reverse(),
    new_speed_mode: NEW_SPEEDS[flags & 7] ?? null,
    fallback_speed_mode: FALLBACKS[(flags >> 3) & 7] ?? null,
    ...(highest && { fan_mode: guessMode(mode, highest, frame) }),
    ...(fallback && { fallback_fan_mode: guessMode(fallback, highest, frame) }),
  };
}

/** A fan with several sensors lists them: 00 is indoors and 02 outdoors. */
function humidities({ hvac_idx, ...fields }: Fields, bytes: Buffer, { payload }: Frame): Fields {
  if (payload.length === bytes.length) return fields;
  const { indoor_humidity = null, ...rest } = fields;
  if (hvac_idx === '01') return { hvac_idx, rel_humidity: indoor_humidity, ...(indoor_humidity !== null && rest) };
  return hvac_idx === '02' ? { hvac_idx, outdoor_humidity: indoor_humidity, ...rest } : { hvac_idx, ...fields };
}

const days = optional(withNullValue(unsigned(1), 0xfe));
const BYPASS_STATES: Readonly<Record<number, string>> = { 0: 'off', 200: 'on' };
const BYPASS = oneOf({ ...BYPASS_STATES, 255: 'auto' });

export const VENTILATION_MESSAGES: MessageDefinitions = {
  '10D0': {
    name: 'filter_change',
    template: '000000000000',
    fields: { days_remaining: [1, days], days_lifetime: [2, days], percent_remaining: [3, fraction] },
    refine: (fields, bytes, { verb }) => (verb === 'W' ? { reset_counter: bytes[1] === 0xff } : fields),
  },
  '1298': { name: 'co2_level', fields: { co2_level: [1, co2] } },
  '12A0': {
    name: 'indoor_humidity',
    elementSize: 7,
    fields: {
      hvac_idx: [0, hexadecimal(1)],
      indoor_humidity: [1, humidity],
      temperature: [2, temperature],
      dewpoint_temp: [4, temperature],
    },
    refine: humidities,
  },
  '22F1': {
    name: 'fan_mode',
    refine: (_fields, [, mode = -1, highest], frame) => ({ fan_mode: guessMode(mode, highest, frame) }),
  },
  '22F3': { name: 'fan_boost', refine: boost },
  '22F7': {
    name: 'fan_bypass_mode',
    fields: { bypass_mode: [1, BYPASS], bypass_position: [2, valvePosition] },
    refine({ bypass_mode, ...position }, [, , raw], { verb }) {
      return verb === 'W' || raw === undefined
        ? { bypass_mode }
        : { bypass_mode, bypass_state: BYPASS_STATES[raw] ?? null, ...position };
    },
  },
  '2411': {
    name: 'fan_params',
    request: 'fields',
    matchOffsets: [2],
    fields: { parameter: [2, hexadecimal(1)] },
    refine: parameter,
  },
  '2E10': {
    name: 'presence_detect',
    fields: { presence_detected: [1, { ...flag, read: (bytes, at) => bytes[at] !== 0 }] },
  },
  '31D9': FAN_STATE,
  '31DA': HVAC_STATE,
  '31E0': { name: 'fan_demand', elementSize: 4, fields: { flags: [1, hexadecimal(1)], vent_demand: [2, fraction] } },
};
