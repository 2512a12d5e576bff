/** The timer of a relay or a dimmer, which switches the output on, and later off without the gateway. */
import type { Channel, Values } from '../../../core/devices/feature.js';
import type { LeaseCommands } from '../../../core/devices/lease-commands.js';
import { amount } from '../../../core/devices/vocabulary.js';
import { Rejection } from '../../../core/errors.js';
import { SECOND } from '../../../core/time/clock.js';
import { reports } from '../catalogue/index.js';
import type { Transaction } from '../transaction.js';
import { type DeviceContext, type DeviceKind, PERMANENT } from './device-kind.js';

/** How far the reported time may be from the time that was sent. The report can come some seconds later. */
const TOLERANCE_SECONDS = 10;
const LONGEST_SECONDS = PERMANENT - 1;

const TIMER: Channel = {
  ...amount('timer', 'Timer', 's'),
  min: 1,
  max: LONGEST_SECONDS,
  writable: true,
  isWriteOnly: true,
};

const STATE_LEASE: LeaseCommands = {
  hold({ state }, { inMs }): Values {
    if (state === 'OFF') return { state };
    // On the oldest modules, 0 stands for the time on the hex switches, which may be "permanently".
    const seconds = Math.max(1, Math.ceil(inMs / SECOND));
    return { state: 'ON', timer: Math.min(seconds, LONGEST_SECONDS) };
  },
  release: { state: 'OFF' },
};

function hasTimer({ module }: DeviceContext): boolean {
  return 'start_timer' in module.model.messages;
}

export function timerChannels(device: DeviceContext): Channel[] {
  return hasTimer(device) ? [TIMER] : [];
}

export const timerLeases: DeviceKind['leases'] = (device) => (hasTimer(device) ? { state: STATE_LEASE } : undefined);

export function rejectTimerConflict(values: Values): void {
  if ('timer' in values && (values.state === 'OFF' || 'brightness' in values))
    throw new Rejection('a timer switches on, and goes with no other value.');
}

/**
 * Resolves to whether the module has shown that the timer started. A module that does not report the time left shows
 * that only by switching on.
 */
export async function startTimer(device: DeviceContext, { timer }: Values, transaction: Transaction): Promise<boolean> {
  const seconds = Number(timer);
  const reportsTimeLeft = reports(device.module.model, 'seconds_left');
  const wasOff = device.state.state === 'OFF';
  const isRunning = ({ state, override = 'none', seconds_left }: Values): boolean => {
    if (state !== 'ON' || override === 'forced_on') return false;
    if (!reportsTimeLeft) return override === 'none';
    return typeof seconds_left === 'number' && Math.abs(seconds_left - seconds) <= TOLERANCE_SECONDS;
  };
  await transaction.confirm(() => transaction.send('start_timer', { channel: device.channel, seconds }), isRunning);
  return reportsTimeLeft || wasOff;
}
