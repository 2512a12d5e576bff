/** The records that a controller stores: its schedules and its fault log. */
import { unpackId } from '../device-id.js';
import { type Frame, hex, hexByte } from '../frame.js';
import type { MessageDefinitions } from '../message-definition.js';
import { dateTimeText, type Fields, hexadecimal, unsigned, withNullValue } from '../values.js';

/** Byte 1 of a schedule's header. */
export const ZONE_SCHEDULE = 0x20;
export const HOT_WATER_SCHEDULE = 0x23;
const HEADER_SIZE = 7;

function fragment({ frag_length, ...fields }: Fields, bytes: Buffer, { verb }: Frame): Fields {
  const owner = { zone_idx: bytes[1] === HOT_WATER_SCHEDULE ? 'HW' : hex(bytes.subarray(0, 1)), ...fields };
  if (verb === 'RQ') return owner;
  // An acknowledgement repeats the length, and has no data.
  return { ...owner, frag_length, ...(bytes.length > HEADER_SIZE && { fragment: hex(bytes.subarray(HEADER_SIZE)) }) };
}

const STATES: Readonly<Record<number, string>> = { 0: 'fault', 64: 'restore', 192: 'unknown_c0' };
const FAULTS: Readonly<Record<number, string>> = {
  1: 'system_fault',
  3: 'mains_low',
  4: 'battery_low',
  5: 'battery_error',
  6: 'comms_fault',
  7: 'sensor_fault',
  10: 'sensor_error',
};
const ROLES: Readonly<Record<number, string>> = {
  0: 'controller',
  1: 'sensor',
  2: 'setpoint',
  4: 'actuator',
  5: 'dhw_sensor',
  6: 'rf_gateway',
};
const ACTUATORS: Readonly<Record<string, string>> = {
  F9: 'heating_valve',
  FA: 'hotwater_valve',
  FC: 'appliance_control',
};
const ENTRY_SIZE = 22;
const FIRST_DEVICE = 3;

export interface LogEntry {
  /** On the controller's clock. */
  readonly time: string | null;
  readonly state: string;
  readonly fault: string;
  readonly role: string;
  readonly zone: string | null;
  readonly device: string | null;
}

/** Past the end of the log, a controller sends an entry with no date, and index 00 instead of the requested index. */
function isPastTheEnd(bytes: Buffer): boolean {
  return bytes.length >= ENTRY_SIZE && bytes.readUIntBE(9, 4) === 0;
}

export function logEntryIn(bytes: Buffer): LogEntry | null {
  if (bytes.length < ENTRY_SIZE || isPastTheEnd(bytes)) return null;
  const bits = (lowest: number, count: number): number => Math.floor(bytes.readUIntBE(9, 6) / 2 ** lowest) % 2 ** count;
  const zone = hexByte(bytes.readUInt8(5));
  const role = ROLES[bytes.readUInt8(6)] ?? 'unknown';
  const device = bytes.readUIntBE(19, 3);
  return {
    time: dateTimeText(2000 + bits(24, 7), bits(36, 4), bits(31, 5), bits(19, 5), bits(13, 6), bits(7, 6)),
    state: STATES[bytes.readUInt8(1)] ?? 'unknown',
    fault: FAULTS[bytes.readUInt8(4)] ?? 'unknown',
    role: role === 'actuator' ? (ACTUATORS[zone] ?? role) : role,
    zone: role === 'controller' ? null : zone,
    device: device < FIRST_DEVICE ? null : unpackId(device),
  };
}

function logEntry({ log_idx }: Fields, bytes: Buffer, { verb }: Frame): Fields {
  const entry = logEntryIn(bytes);
  if (verb === 'RQ') return { log_idx };
  if (!entry) return { log_entry: null };
  const { time, state, fault, role, zone, device } = entry;
  const unexplained = [bytes.subarray(3, 4), bytes.subarray(7, 9), bytes.subarray(15, 19)].map(hex);
  return {
    log_idx,
    log_entry: [
      time?.slice(2) ?? null,
      state,
      fault,
      role,
      ...[zone, device].filter((part) => part !== null),
      ...unexplained,
    ],
  };
}

export const RECORD_MESSAGES: MessageDefinitions = {
  '0006': { name: 'schedule_version', template: '0005', fields: { change_counter: [2, unsigned(2)] } },
  '0404': {
    name: 'zone_schedule',
    request: 'fields',
    matchOffsets: [0, 1, 5],
    fields: {
      frag_number: [5, unsigned(1)],
      total_frags: [6, withNullValue(unsigned(1), 0)],
      frag_length: [4, unsigned(1)],
    },
    refine: fragment,
  },
  '0418': {
    name: 'system_fault',
    request: 'fields',
    matchOffsets: [2],
    answersAll: isPastTheEnd,
    fields: { log_idx: [2, hexadecimal(1)] },
    refine: logEntry,
  },
};
