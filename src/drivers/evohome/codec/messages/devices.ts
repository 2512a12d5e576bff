/** Relays, and what any device may say of itself. */

import type { Rows } from '../row.js';
import type { Codec } from '../values.js';
import { bit, except, flag, fraction, hexadecimal, oneOf, unsigned } from '../values.js';

const NO_COUNTDOWN = 0x7fff;

const countdown: Codec = {
  ...unsigned(2, 1, NO_COUNTDOWN),
  read: (bytes, at) => (bytes.readInt16BE(at) === NO_COUNTDOWN ? null : bytes.readInt16BE(at)),
};

export const DEVICE_MESSAGES: Rows = {
  '0008': { name: 'relay_demand', index: 'zone_idx', fields: { relay_demand: [1, fraction] } },
  '0009': {
    name: 'relay_failsafe',
    index: 'zone_idx',
    repeats: 3,
    fields: { failsafe_enabled: [1, oneOf([false, true])], unknown_0: [2, hexadecimal(1)] },
  },
  '1060': {
    name: 'device_battery',
    index: 'zone_idx',
    fields: { battery_low: [2, oneOf([true, false])], battery_level: [1, except(fraction, 0)] },
  },
  '3B00': { name: 'actuator_sync', index: 'zone_idx', fields: { actuator_sync: [1, flag] } },
  '3EF0': {
    name: 'actuator_state',
    blank: '0000FF',
    fields: {
      modulation_level: [1, fraction],
      ch_active: [3, bit(0x02)],
      dhw_active: [3, bit(0x04)],
      cool_active: [3, bit(0x10)],
      flame_on: [3, bit(0x08)],
      ch_enabled: [6, bit(0x01)],
      ch_setpoint: [7, unsigned(1)],
      max_rel_modulation: [8, fraction],
    },
  },
  '3EF1': {
    name: 'actuator_cycle',
    blank: '000000000000FF',
    fields: { modulation_level: [5, fraction], actuator_countdown: [3, countdown], cycle_countdown: [1, countdown] },
    // A relay whose turn has passed stays as it is until the cycle ends.
    refine: (fields) =>
      Number(fields.actuator_countdown) < 0 ? { ...fields, actuator_countdown: fields.cycle_countdown } : fields,
  },
};
