/** Functions and constants that keep the tables of the catalogue short. */
import type { Field, Message } from './types.js';

type Fields = Message['fields'];

/** A command that changes an output is sent at high priority. */
export function highPriorityCommand(command: number, length: number, fields: Fields = {}): Message {
  return { command, priority: 'high', direction: 'command', length, fields };
}

export function lowPriorityCommand(command: number, length: number, fields: Fields = {}): Message {
  return { command, priority: 'low', direction: 'command', length, fields };
}

export function report(command: number, length: number, fields: Fields = {}, when?: Message['when']): Message {
  return { command, priority: 'low', direction: 'report', length, ...(when && { when }), fields };
}

export function flag(byte: number, bit: number): Field {
  return { byte, bits: [bit, 1], type: 'flag' };
}

export function channels(byte: number, count = 8, first = 1, low = 0): Field {
  return { byte, bits: [low, count], type: 'channels', first };
}

export const CHANNEL: Fields = { channel: { byte: 2, type: 'channel' } };
/** A duration of `FFFFFF` means permanently. */
export const FOR_SECONDS: Fields = { ...CHANNEL, seconds: { byte: 3, size: 3 } };
export const SECONDS_LEFT: Fields = { seconds_left: { byte: 6, size: 3 } };

/** The byte that holds the program, the clock alarms, and the sunrise and sunset actions. */
export function programByte(byte: number): Fields {
  return {
    program: { byte, bits: [0, 2], values: PROGRAMS },
    clock_alarm_1: flag(byte, 2),
    clock_alarm_2: flag(byte, 4),
    sunrise_actions: flag(byte, 6),
    sunset_actions: flag(byte, 7),
  };
}

export const PROGRAMS: Field['values'] = { 0: 'none', 1: 'summer', 2: 'winter', 3: 'holiday' };
