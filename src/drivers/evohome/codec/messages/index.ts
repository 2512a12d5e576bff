import type { MessageDefinitions } from '../message-definition.js';
import { BOILER_MESSAGES } from './boiler.js';
import { DEVICE_MESSAGES } from './devices.js';
import { HEATING_MESSAGES } from './heating.js';
import { RECORD_MESSAGES } from './records.js';
import { TOPOLOGY_MESSAGES } from './topology.js';
import { VENTILATION_MESSAGES } from './ventilation.js';

export const MESSAGES: MessageDefinitions = {
  ...HEATING_MESSAGES,
  ...TOPOLOGY_MESSAGES,
  ...DEVICE_MESSAGES,
  ...RECORD_MESSAGES,
  ...BOILER_MESSAGES,
  ...VENTILATION_MESSAGES,
};

/** Codes whose meaning is not known. Their name in topics is the prefix and the code. */
const CODES_BY_PREFIX = {
  message: '000E 01E9 01FF 042F 11F0 1FD0 22D0 2400 2401 2410 3120 3221 3223',
  unknown: '2210 22E0 22E5 22E9 22F2 22F4 313E 3222 4401',
  hvac: '4E01 4E02 4E04 4E15',
};
const OTHER_NAMES: Readonly<Record<string, string>> = {
  '0001': 'rf_unknown',
  '2249': 'setpoint_now',
  '7FFF': 'puzzle_packet',
};

export function nameOfCode(code: string): string {
  const [prefix = 'unknown'] = Object.entries(CODES_BY_PREFIX).find(([, codes]) => codes.includes(code)) ?? [];
  return MESSAGES[code]?.name ?? OTHER_NAMES[code] ?? `${prefix}_${code.toLowerCase()}`;
}
