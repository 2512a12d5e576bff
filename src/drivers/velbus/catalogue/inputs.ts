/** The families of buttons, inputs, counters and sensors. */

import { CHANNEL, channels, lowPriorityCommand, programByte, report, SECONDS_LEFT } from './builders.js';
import {
  BASIC,
  CLOCK_ALARMS,
  LEDS,
  LOCKS,
  MEMORY,
  NAMES,
  PROGRAM_COMMANDS,
  STATUS_OF_CHANNELS,
  STATUS_OF_MODULE,
} from './groups.js';
import { dimming, IN_SECONDS, SWITCHING } from './outputs.js';
import type { Family, Field, Message, Messages } from './types.js';

const SIMPLE: Messages = { ...BASIC, ...NAMES, ...LEDS, ...STATUS_OF_MODULE };
export const INPUT: Messages = { ...SIMPLE, ...MEMORY, ...LOCKS, ...PROGRAM_COMMANDS };
export const INPUT_STATUS: Message['fields'] = { closed: channels(2), locked: channels(5), ...programByte(7) };
const BUTTONS: Messages = { ...INPUT, status: report(0xed, 7, INPUT_STATUS) };

/** The low five bits are not used. */
const DEGREES: Omit<Field, 'byte'> = { size: 2, bits: [5, 11], signed: true, scale: 1 / 16 };

/** A request whose last byte is 0 does not change the module's automatic reporting. */
export const TEMPERATURE: Messages = {
  request_temperature: { ...lowPriorityCommand(0xe5, 2), when: { length: 2 } },
  coarse_temperature: report(0xe6, 4, { temperature: { byte: 2, signed: true, scale: 0.5 } }, { length: 4 }),
  temperature: report(0xe6, 7, {
    temperature: { byte: 2, ...DEGREES },
    lowest: { byte: 4, ...DEGREES },
    highest: { byte: 6, ...DEGREES },
  }),
};

export const LIGHT: Messages = {
  request_light: lowPriorityCommand(0xaa, 2),
  light: report(0xa9, 3, { light_level: { byte: 2, size: 2 } }),
};

const PIR: Messages = {
  ...BASIC,
  ...MEMORY,
  ...PROGRAM_COMMANDS,
  ...STATUS_OF_MODULE,
  ...LIGHT,
  status: report(0xed, 8, {
    closed: channels(2),
    light_level: { byte: 3, size: 2 },
    ...programByte(7),
    interval: { byte: 8 },
  }),
};

const ALARMS: Messages = { ...BASIC, ...NAMES, ...MEMORY, ...PROGRAM_COMMANDS };
const ALARM_STATUS = report(0xed, 6, { closed: channels(2), ...programByte(5) });
const REQUEST_COUNTERS = lowPriorityCommand(0xbd, 3, { counters: channels(2) });

function weather(sensor: number): Message {
  return { ...lowPriorityCommand(0xe5, 3), when: { byte: 2, equals: sensor } };
}

function analog(mode: number, name: string, scale: number): Messages {
  return {
    [name]: report(
      0xa9,
      6,
      { ...CHANNEL, [name]: { byte: 4, size: 3, scale, none: 0xff_ff_ff } },
      { byte: 3, mask: 3, equals: mode },
    ),
  };
}

export const INPUT_FAMILIES = {
  plain: { numbering: 'index', messages: BASIC },
  named: { numbering: 'index', messages: { ...BASIC, ...MEMORY } },
  controller_1tc: { numbering: 'mask', messages: { ...BASIC, ...MEMORY, ...CLOCK_ALARMS } },
  buttons_8pb: { numbering: 'mask', messages: { ...SIMPLE, status: report(0xed, 5, { closed: channels(2) }) } },
  buttons_8ir: { numbering: 'mask', messages: { ...SIMPLE, status: report(0xeb, 5, { closed: channels(2) }) } },
  buttons_4rf: { numbering: 'mask', messages: { ...INPUT, status: report(0xb4, 7, INPUT_STATUS) } },
  buttons: { numbering: 'mask', messages: BUTTONS },
  buttons_indexed: { numbering: 'index', messages: BUTTONS },
  buttons_4pb: {
    numbering: 'index',
    messages: { ...INPUT, ...SWITCHING, status: report(0xed, 8, { ...INPUT_STATUS, on: channels(8, 4, 9) }) },
  },
  door_station: {
    numbering: 'mask',
    messages: { ...BASIC, ...MEMORY, ...PROGRAM_COMMANDS, ...STATUS_OF_MODULE, status: ALARM_STATUS },
  },

  counters: {
    numbering: 'mask',
    messages: {
      ...BUTTONS,
      request_counters: REQUEST_COUNTERS,
      counter: report(0xbe, 8, {
        channel: { byte: 2, bits: [0, 2], offset: 1 },
        pulses_per_unit: { byte: 2, bits: [2, 6], scale: 100 },
        pulses: { byte: 3, size: 4 },
        period: { byte: 7, size: 2, none: 0xffff },
      }),
    },
  },
  counters_20: {
    numbering: 'index',
    messages: {
      ...INPUT,
      alarm_status: report(0xed, 5, { closed: channels(2) }, { length: 5 }),
      status: report(0xed, 7, INPUT_STATUS),
      request_counters: REQUEST_COUNTERS,
      counter: report(0xa4, 8, {
        channel: { byte: 2, bits: [4, 4], offset: 1 },
        watts: { byte: 2, size: 3, bits: [0, 20] },
        thousandths: { byte: 5, size: 4 },
      }),
    },
  },

  pir: { numbering: 'mask', messages: PIR },
  pir_outdoor: { numbering: 'mask', messages: { ...PIR, ...TEMPERATURE } },
  meteo: {
    numbering: 'mask',
    messages: {
      ...ALARMS,
      ...STATUS_OF_MODULE,
      ...TEMPERATURE,
      status: ALARM_STATUS,
      request_weather: weather(0x02),
      weather: report(0xa9, 7, {
        rain: { byte: 2, size: 2, scale: 0.1 },
        illuminance: { byte: 4, size: 2 },
        wind_speed: { byte: 6, size: 2, scale: 0.1 },
      }),
    },
  },
  analog: {
    numbering: 'index',
    messages: {
      ...ALARMS,
      ...STATUS_OF_CHANNELS,
      ...dimming({}, IN_SECONDS),
      status: ALARM_STATUS,
      output_status: report(0xb8, 8, { ...CHANNEL, level: { byte: 4, size: 2, scale: 100 / 4095 }, ...SECONDS_LEFT }),
      request_analog: lowPriorityCommand(0xe5, 3, CHANNEL),
      ...analog(0, 'voltage', 0.000_25),
      ...analog(1, 'current', 0.000_005),
      ...analog(2, 'resistance', 0.25),
      ...analog(3, 'pulse_period', 0.5),
    },
  },
  power_supply: {
    numbering: 'index',
    messages: {
      ...BASIC,
      ...NAMES,
      ...MEMORY,
      ...CLOCK_ALARMS,
      ...STATUS_OF_MODULE,
      status: report(0xed, 8, { closed: channels(2), closed_9: channels(3, 8, 9), ...programByte(7) }),
      load: report(
        0xa2,
        5,
        Object.fromEntries([1, 2, 3].map((n) => [`load_${n}`, { byte: 2 + n, about: [n, 'load'] }])),
      ),
      supply: report(0xa3, 8, {
        channel: { byte: 2, bits: [4, 4] },
        power: { byte: 2, size: 3, bits: [0, 20], scale: 0.001 },
        voltage: { byte: 5, size: 2, scale: 0.001 },
        current: { byte: 7, size: 2, scale: 0.001 },
      }),
    },
  },
} as const satisfies Record<string, Family>;
