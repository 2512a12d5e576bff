import type { LeaseCommands } from '../../../core/devices/lease-commands.js';

/** The key of a lease command that is not a channel: the time after which the device must switch off. */
export const OFF_AFTER = 'off_after_ms';

export const STATE_LEASE: LeaseCommands = {
  hold: (values, { inMs }) => (values.state === 'ON' ? { ...values, [OFF_AFTER]: inMs } : values),
  release: { state: 'OFF', [OFF_AFTER]: 0 },
};
