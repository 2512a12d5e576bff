/** The families with a thermostat: glass and edge-lit panels, and the VMB1TS. */

import { channels, flag, lowPriorityCommand, report } from './builders.js';
import { BASIC, NAMES, STATUS_OF_MODULE } from './groups.js';
import { INPUT, INPUT_STATUS, LIGHT, TEMPERATURE } from './inputs.js';
import { RELAY_TIMER, SWITCHING } from './outputs.js';
import type { Family, Field, Message, Messages } from './types.js';

const HALF_DEGREES: Omit<Field, 'byte'> = { signed: true, scale: 0.5 };
const HOLD_TIME: Message['fields'] = { minutes: { byte: 2, size: 2 } };

/** `outputs` names the bits of byte 4, from the lowest. */
function thermostat(outputs: readonly (string | null)[]): Messages {
  return {
    ...TEMPERATURE,
    set_setpoint: lowPriorityCommand(0xe4, 3, { setpoint: { byte: 3, ...HALF_DEGREES } }),
    mode_heat: lowPriorityCommand(0xe0, 2),
    mode_cool: lowPriorityCommand(0xdf, 2),
    preset_comfort: lowPriorityCommand(0xdb, 3, HOLD_TIME),
    preset_day: lowPriorityCommand(0xdc, 3, HOLD_TIME),
    preset_night: lowPriorityCommand(0xdd, 3, HOLD_TIME),
    preset_safe: lowPriorityCommand(0xde, 3, HOLD_TIME),
    thermostat: report(0xea, 8, {
      mode: { byte: 2, bits: [7, 1], values: { 0: 'heat', 1: 'cool' } },
      preset: { byte: 2, bits: [4, 3], values: { 4: 'comfort', 2: 'day', 1: 'night', 0: 'safe' } },
      auto_send: flag(2, 3),
      hold: { byte: 2, bits: [1, 2], values: { 0: 'run', 1: 'manual', 2: 'timer', 3: 'disabled' } },
      ...Object.fromEntries(outputs.flatMap((name, bit) => (name ? [[name, flag(4, bit)]] : []))),
      coarse_temperature: { byte: 5, ...HALF_DEGREES },
      setpoint: { byte: 6, ...HALF_DEGREES },
    }),
  };
}

const PANEL: Messages = {
  ...INPUT,
  ...thermostat(['heater', 'boost', 'pump', 'cooler', 'alarm_1', 'alarm_2', 'alarm_3', 'alarm_4']),
};
const GLASS: Messages = { ...PANEL, status: report(0xed, 7, INPUT_STATUS) };
const MEMO: Messages = { memo: lowPriorityCommand(0xac, 8, { offset: { byte: 3 }, characters: { byte: 4, size: 5 } }) };

const EDGE_COLOURS: Messages = {
  set_edge_colour: lowPriorityCommand(0xd4, 4, {
    background: flag(2, 0),
    custom: flag(2, 7),
    sides: channels(3, 4),
    colour: { byte: 4, bits: [0, 5] },
    priority: { byte: 4, bits: [5, 2], values: { 0: 'default', 1: 'low', 2: 'mid', 3: 'high' } },
    blink: flag(4, 7),
  }),
};

/** A panel with one output, whose state is part of the status message. */
function withOutput(channel: number): Messages {
  return {
    ...PANEL,
    ...SWITCHING,
    ...RELAY_TIMER,
    status: report(0xed, 7, { ...INPUT_STATUS, output: { ...flag(4, 7), about: [channel, 'on'] } }),
  };
}

function indexed(...sets: readonly Messages[]): Family {
  return { numbering: 'index', messages: Object.assign({}, ...sets) };
}

export const PANEL_FAMILIES = {
  sensor_1ts: {
    numbering: 'mask',
    messages: {
      ...BASIC,
      ...NAMES,
      ...STATUS_OF_MODULE,
      ...thermostat(['heater', 'boost', null, 'cooler', 'pump', 'alarm_1', 'alarm_2']),
    },
  },
  glass: indexed(GLASS),
  glass_oled: indexed(GLASS, MEMO),
  glass_pir: indexed(PANEL, {
    status: report(0xed, 8, {
      ...INPUT_STATUS,
      light_level: { byte: 4 },
      light_level_high: { byte: 3, bits: [4, 2], scale: 256 },
    }),
  }),
  glass_20: indexed(withOutput(18)),
  glass_oled_20: indexed(withOutput(42), MEMO),
  glass_pir_20: indexed(withOutput(18), LIGHT),
  edge: indexed(withOutput(18), EDGE_COLOURS),
  edge_oled: indexed(withOutput(42), EDGE_COLOURS, MEMO),
  edge_pir: indexed(withOutput(18), EDGE_COLOURS, LIGHT),
} as const satisfies Record<string, Family>;
