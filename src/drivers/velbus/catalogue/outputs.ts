/** The families of relays, dimmers and blinds. */

import {
  CHANNEL,
  channels,
  FOR_SECONDS,
  flag,
  highPriorityCommand,
  lowPriorityCommand,
  programByte,
  report,
  SECONDS_LEFT,
} from './builders.js';
import {
  BASIC,
  CLOCK_ALARMS,
  MEMORY,
  MORE_SUB_ADDRESSES,
  NAMES,
  PROGRAM_COMMANDS,
  STATUS_OF_CHANNELS,
  STATUS_OF_MODULE,
} from './groups.js';
import type { Family, Field, Message, Messages } from './types.js';

const OUTPUT: Messages = { ...BASIC, ...NAMES, ...STATUS_OF_CHANNELS };

/** Each override has a command byte that starts it. The next command byte ends it. */
function overrides(nameOfCommand12: string, nameOfCommand14: string): Messages {
  const pair = (name: string, command: number): Messages => ({
    [`start_${name}`]: highPriorityCommand(command, 5, FOR_SECONDS),
    [`end_${name}`]: highPriorityCommand(command + 1, 2, CHANNEL),
  });
  return { ...pair(nameOfCommand12, 0x12), ...pair(nameOfCommand14, 0x14), ...pair('inhibited', 0x16) };
}

export const FORCED_OVERRIDES = overrides('forced_off', 'forced_on');
const OVERRIDE: Field = {
  byte: 3,
  bits: [0, 2],
  values: { 0: 'none', 1: 'inhibited', 2: 'forced_on', 3: 'forced_off' },
};
const MASKS_20: Message['fields'] = {
  on: channels(2),
  inhibited: channels(3),
  forced_on: channels(4),
  forced_off: channels(5),
  ...programByte(8),
};

export const SWITCHING: Messages = {
  switch_off: highPriorityCommand(0x01, 2, CHANNEL),
  switch_on: highPriorityCommand(0x02, 2, CHANNEL),
};
export const RELAY_TIMER: Messages = { start_timer: highPriorityCommand(0x03, 5, FOR_SECONDS) };
const RELAY: Messages = { ...OUTPUT, ...SWITCHING, ...RELAY_TIMER };
const OLD_RELAY_STATUS = report(0xfb, 8, {
  ...CHANNEL,
  on: channels(4, 4),
  blinking: channels(4, 4, 1, 4),
  ...SECONDS_LEFT,
});

/** `speed` is the field in bytes 4 and 5. It is empty if the family does not use those bytes. */
export function dimming(level: Partial<Field>, speed: Message['fields']): Messages {
  return {
    set_level: highPriorityCommand(0x07, 5, { ...CHANNEL, level: { byte: 3, ...level }, ...speed }),
    restore_level: highPriorityCommand(0x11, 5, { ...CHANNEL, ...speed }),
    start_timer: highPriorityCommand(0x08, 5, FOR_SECONDS),
  };
}

export const IN_SECONDS: Message['fields'] = { seconds: { byte: 4, size: 2 } };
const PERCENT_OF_254: Partial<Field> = { scale: 100 / 254, none: 0xff };
const LEVELS: Messages = {
  levels: report(0xa5, 8, { ...CHANNEL, levels: { byte: 3, type: 'levels', ...PERCENT_OF_254 } }),
};

/** The request and reply for one setting. The setting's index is in byte 4 of the request, and byte 3 of the reply. */
function setting(name: string, index: number, field: Partial<Field>): Messages {
  return {
    [`request_${name}`]: { ...lowPriorityCommand(0xe7, 4, CHANNEL), when: { byte: 4, equals: index } },
    [name]: report(0xe8, 4, { ...CHANNEL, [name]: { byte: 4, ...field } }, { byte: 3, equals: index }),
  };
}

const DIMMER_20: Messages = {
  ...OUTPUT,
  ...MEMORY,
  ...FORCED_OVERRIDES,
  ...PROGRAM_COMMANDS,
  ...LEVELS,
  ...dimming(PERCENT_OF_254, { fade: { byte: 4, values: { 0: 'direct', 1: 'rate', 2: 'time' } } }),
  status: report(0xee, 8, MASKS_20),
};

const BLIND_COMMANDS: Messages = {
  stop: highPriorityCommand(0x04, 2, CHANNEL),
  open: highPriorityCommand(0x05, 5, FOR_SECONDS),
  close: highPriorityCommand(0x06, 5, FOR_SECONDS),
};
const DIRECTION: Field['values'] = { 0: 'stopped', 1: 'opening', 2: 'closing' };
/** On the bus, 0 is open. */
const POSITION: Partial<Field> = { scale: -1, offset: 100 };
const BLIND_OVERRIDES: Field['values'] = {
  0: 'none',
  1: 'inhibited',
  2: 'inhibited',
  3: 'inhibited',
  4: 'forced_down',
  5: 'forced_up',
  6: 'locked',
};
const BLIND: Messages = {
  ...OUTPUT,
  ...MEMORY,
  ...BLIND_COMMANDS,
  ...overrides('forced_up', 'forced_down'),
  set_position: highPriorityCommand(0x1c, 3, { ...CHANNEL, position: { byte: 3, ...POSITION } }),
};

/** A field for each of two blinds. */
function forBothBlinds(name: string, field: (blind: number) => Field): Message['fields'] {
  return Object.fromEntries([0, 1].map((n) => [`${name}_${n + 1}`, { ...field(n), about: [n + 1, name] }]));
}

export const OUTPUT_FAMILIES = {
  relay_1ry: { numbering: 'mask', messages: { ...RELAY, status: OLD_RELAY_STATUS } },
  relay_4ry: { numbering: 'mask', messages: { ...RELAY, ...FORCED_OVERRIDES, status: OLD_RELAY_STATUS } },
  relay: {
    numbering: 'mask',
    messages: {
      ...RELAY,
      ...MEMORY,
      ...FORCED_OVERRIDES,
      status: report(0xfb, 8, { ...CHANNEL, override: OVERRIDE, on: flag(4, 0), led: { byte: 5 }, ...SECONDS_LEFT }),
    },
  },
  relay_20: {
    numbering: 'index',
    messages: { ...RELAY, ...MEMORY, ...FORCED_OVERRIDES, ...PROGRAM_COMMANDS, status: report(0xfb, 8, MASKS_20) },
  },

  dimmer_1dm: {
    numbering: 'mask',
    messages: {
      ...OUTPUT,
      ...dimming({}, { seconds_for_all: { byte: 4, size: 2 } }),
      status: report(0xee, 8, {
        level: { byte: 3, about: [1, 'level'] },
        seconds_left: { byte: 5, size: 3, about: [1, 'seconds_left'] },
      }),
    },
  },
  dimmer: {
    numbering: 'mask',
    messages: {
      ...OUTPUT,
      ...MEMORY,
      ...FORCED_OVERRIDES,
      ...dimming({}, IN_SECONDS),
      status: report(0xb8, 8, { ...CHANNEL, override: OVERRIDE, level: { byte: 4 }, ...SECONDS_LEFT }),
    },
  },
  dimmer_2dc_20: { numbering: 'index', messages: DIMMER_20 },
  dimmer_20: { numbering: 'index', messages: { ...DIMMER_20, ...setting('level', 0x1a, PERCENT_OF_254) } },
  dali: {
    numbering: 'index',
    messages: {
      ...OUTPUT,
      ...STATUS_OF_MODULE,
      ...MORE_SUB_ADDRESSES,
      ...MEMORY,
      ...PROGRAM_COMMANDS,
      ...LEVELS,
      ...dimming(PERCENT_OF_254, {}),
      ...setting('level', 0x1a, PERCENT_OF_254),
      ...setting('device_type', 0x19, { none: 0xff }),
      status: report(
        0xee,
        8,
        {
          on: channels(3),
          on_9: channels(4, 8, 9),
          on_65: channels(5, 8, 65),
          on_73: channels(6, 8, 73),
          ...programByte(7),
          mode: { byte: 8 },
        },
        { byte: 2, equals: 1 },
      ),
      status_2: report(
        0xee,
        8,
        Object.fromEntries([0, 1, 2, 3, 4, 5].map((n) => [`on_${17 + 8 * n}`, channels(3 + n, 8, 17 + 8 * n)])),
        { byte: 2, equals: 2 },
      ),
    },
  },

  blind_2bl: {
    numbering: 'pairs',
    messages: {
      ...OUTPUT,
      ...BLIND_COMMANDS,
      status: report(0xec, 8, {
        ...CHANNEL,
        ...forBothBlinds('moving', (n) => ({ byte: 4, bits: [2 * n, 2], values: DIRECTION })),
        ...SECONDS_LEFT,
      }),
    },
  },
  blind: {
    numbering: 'mask',
    messages: {
      ...BLIND,
      ...CLOCK_ALARMS,
      status: report(0xec, 8, {
        ...CHANNEL,
        moving: { byte: 4, values: DIRECTION },
        position: { byte: 6, ...POSITION },
        override: { byte: 7, bits: [0, 3], values: BLIND_OVERRIDES },
      }),
    },
  },
  blind_20: {
    numbering: 'index',
    messages: {
      ...BLIND,
      ...PROGRAM_COMMANDS,
      status: report(0xec, 8, {
        ...forBothBlinds('moving', (n) => ({ byte: 2, bits: [4 * n, 4], values: DIRECTION })),
        ...forBothBlinds('position', (n) => ({ byte: 3 + n, ...POSITION })),
        ...forBothBlinds('override', (n) => ({ byte: 5, bits: [4 * n, 4], values: BLIND_OVERRIDES })),
        ...programByte(8),
      }),
    },
  },
} as const satisfies Record<string, Family>;
