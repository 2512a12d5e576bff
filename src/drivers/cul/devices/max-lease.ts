/** A rule holds a MAX! thermostat in holiday mode, which the thermostat ends by its own clock. */
import type { LeaseCommands } from '../../../core/devices/lease-commands.js';
import { MINUTE } from '../../../core/time/clock.js';
import { isoTime, parseTime, wallTime } from '../../../core/time/local-time.js';
import { HIGHEST_SETPOINT, OFF_SETPOINT } from '../codec/max.js';

const HALF_HOUR = 30 * MINUTE;

/** The first local half hour that a thermostat's clock does not show before the deadline. */
function holidayEnd(deadline: number): number {
  const offset = new Date(deadline).getTimezoneOffset() * MINUTE;
  let end = Math.ceil((deadline - offset) / HALF_HOUR) * HALF_HOUR + offset;
  // When summer time ends, an hour occurs twice, and a frame cannot name the second occurrence.
  while ((parseTime(wallTime(end)) ?? end) < end) end += HALF_HOUR;
  return end;
}

export const SETPOINT_LEASE: LeaseCommands = {
  hold: ({ setpoint }, { at }) => ({
    // A higher setpoint would overflow into the bits of the mode.
    setpoint: Math.min(HIGHEST_SETPOINT, Math.max(OFF_SETPOINT, Number(setpoint))),
    until: isoTime(holidayEnd(at)),
  }),
  release: { mode: 'auto' },
};
