/** The groups of messages that many families share. */
import {
  CHANNEL,
  channels,
  FOR_SECONDS,
  highPriorityCommand,
  lowPriorityCommand,
  PROGRAMS,
  report,
} from './builders.js';
import type { Family, Message, Messages } from './types.js';

const MEMORY_ADDRESS: Message['fields'] = { at: { byte: 2, size: 2 } };
const TYPE_AND_SERIAL: Message['fields'] = { type: { byte: 2 }, serial: { byte: 3, size: 2 } };

function subAddresses(command: number, first: number): Message {
  return report(command, 8, {
    ...TYPE_AND_SERIAL,
    ...Object.fromEntries([0, 1, 2, 3].map((n) => [`sub_${first + n}`, { byte: 5 + n, none: 0xff }])),
  });
}

/** The reports that all modules share. On the oldest modules, the bytes after the type have another layout. */
export const BASIC: Messages = {
  module_type: report(0xff, 7, { ...TYPE_AND_SERIAL, map: { byte: 5 }, build: { byte: 6, size: 2, type: 'bcd' } }),
  sub_addresses: subAddresses(0xb0, 1),
  power_up: report(0xab, 2, { module: { byte: 2 } }),
  edges: {
    ...report(0x00, 4, { pressed: channels(2), released: channels(3), long_pressed: channels(4) }),
    priority: 'high',
  },
};

export const MORE_SUB_ADDRESSES: Messages = {
  sub_addresses_2: subAddresses(0xa7, 5),
  sub_addresses_3: subAddresses(0xa6, 9),
};

/** Reading only. The catalogue has no message that writes memory. */
export const MEMORY: Messages = {
  read_memory: lowPriorityCommand(0xc9, 3, MEMORY_ADDRESS),
  memory: report(0xcc, 7, { ...MEMORY_ADDRESS, data: { byte: 4, size: 4 } }),
};

export const NAMES: Messages = {
  request_name: lowPriorityCommand(0xef, 2, CHANNEL),
  name_1: report(0xf0, 8, { ...CHANNEL, text: { byte: 3, size: 6, type: 'text' } }),
  name_2: report(0xf1, 8, { ...CHANNEL, text: { byte: 3, size: 6, type: 'text' } }),
  name_3: report(0xf2, 6, { ...CHANNEL, text: { byte: 3, size: 4, type: 'text' } }),
};

export const STATUS_OF_CHANNELS: Messages = { request_status: lowPriorityCommand(0xfa, 2, CHANNEL) };
export const STATUS_OF_MODULE: Messages = { request_status: lowPriorityCommand(0xfa, 2) };

const LED_MASK: Message['fields'] = { leds: channels(2) };

/** In every family, these take a mask and are sent to the sub-address of the button. */
export const LEDS: Messages = {
  led_off: lowPriorityCommand(0xf5, 2, LED_MASK),
  led_on: lowPriorityCommand(0xf6, 2, LED_MASK),
  led_slow: lowPriorityCommand(0xf7, 2, LED_MASK),
  led_fast: lowPriorityCommand(0xf8, 2, LED_MASK),
};

export const LOCKS: Messages = {
  lock: highPriorityCommand(0x12, 5, FOR_SECONDS),
  unlock: highPriorityCommand(0x13, 2, CHANNEL),
};

export const CLOCK_ALARMS: Messages = {
  set_clock_alarm: lowPriorityCommand(0xc3, 7, {
    number: { byte: 2 },
    wake_hour: { byte: 3 },
    wake_minute: { byte: 4 },
    bed_hour: { byte: 5 },
    bed_minute: { byte: 6 },
    enabled: { byte: 7, type: 'flag' },
  }),
};

export const PROGRAM_COMMANDS: Messages = {
  ...CLOCK_ALARMS,
  select_program: lowPriorityCommand(0xb3, 2, { program: { byte: 2, values: PROGRAMS } }),
};

/** The messages of address 00: the interface's own reports, and the broadcasts to all modules. */
export const INTERFACE: Family = {
  numbering: 'index',
  messages: {
    bus_off: { ...report(0x09, 1), priority: 'high' },
    bus_active: { ...report(0x0a, 1), priority: 'high' },
    buffer_full: { ...report(0x0b, 1), priority: 'high' },
    buffer_ready: { ...report(0x0c, 1), priority: 'high' },
    request_interface_status: highPriorityCommand(0x0e, 1),
    power_up: report(0xab, 2, { module: { byte: 2 } }),
    request_clock: lowPriorityCommand(0xd7, 1),
    set_clock: lowPriorityCommand(0xd8, 4, { weekday: { byte: 2 }, hour: { byte: 3 }, minute: { byte: 4 } }),
    set_date: lowPriorityCommand(0xb7, 5, { day: { byte: 2 }, month: { byte: 3 }, year: { byte: 4, size: 2 } }),
    ...CLOCK_ALARMS,
  },
};
