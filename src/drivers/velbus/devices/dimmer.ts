import type { Channel, Values } from '../../../core/devices/feature.js';
import { amount, percent } from '../../../core/devices/vocabulary.js';
import { Rejection } from '../../../core/errors.js';
import { SECOND } from '../../../core/time/clock.js';
import type { Fields } from '../codec/message.js';
import type { DeviceKind } from './device-kind.js';
import { overrideFeatures, SWITCH_STATE, setOverride } from './output.js';
import { rejectTimerConflict, startTimer, timerChannels, timerLeases } from './timer.js';

/** A longer fade is not waited for, so its result is `sent`. */
const LONGEST_CONFIRMED_FADE_SECONDS = 15;
const LONGEST_FADE_SECONDS = 0xfffe;

const BRIGHTNESS: Channel = { ...percent('brightness', 'Brightness'), writable: true };
const TRANSITION: Channel = {
  ...amount('transition', 'Transition', 's'),
  min: 0,
  max: LONGEST_FADE_SECONDS,
  writable: true,
  isWriteOnly: true,
};

/** A family's message has at most one of these fields, and ignores the others. `distance` is in percent. */
function fadeFields(seconds: number, distance: number): Fields {
  return {
    seconds,
    seconds_for_all: Math.min(LONGEST_FADE_SECONDS, (seconds * 100) / Math.max(1, distance)),
    fade: seconds > 0 ? 'time' : 'direct',
  };
}

/** Returns `undefined` if the command names no level. */
function requestedLevel({ state, brightness }: Values): number | undefined {
  if (state === 'OFF') return 0;
  return typeof brightness === 'number' ? Math.round(brightness) : undefined;
}

export const dimmer: DeviceKind = {
  model: 'Dimmer',
  features: (device) => [
    { kind: 'light', channels: [SWITCH_STATE, BRIGHTNESS, TRANSITION, ...timerChannels(device)] },
    ...overrideFeatures(device),
  ],
  leases: timerLeases,
  async set(device, values, transaction) {
    const { channel, state } = device;
    rejectTimerConflict(values);
    const level = requestedLevel(values);
    const changesLevel = level !== undefined || Boolean(values.state);
    if ('transition' in values && !changesLevel) throw new Rejection('transition goes with a state or a brightness.');
    const assumed = await setOverride(device, values, transaction);
    if ('timer' in values) {
      const isConfirmed = await startTimer(device, values, transaction);
      return isConfirmed ? assumed : { ...assumed };
    }
    if (!changesLevel) return assumed;

    const seconds = Math.round(Number(values.transition ?? 0));
    const distance = Math.abs((level ?? 100) - Number(state.brightness ?? 0));
    const fields = { channel, level, ...fadeFields(seconds, distance) };
    const message = level === undefined ? 'restore_level' : 'set_level';
    if (seconds > LONGEST_CONFIRMED_FADE_SECONDS) {
      await transaction.send(message, fields);
      return assumed ?? {};
    }
    const expected: Values = level === undefined ? { state: 'ON' } : { brightness: level };
    const durationMs = seconds * SECOND;
    // Restoring the last level would change the brightness of a lamp that is already on.
    if (level === undefined && state.state === 'ON' && state.brightness)
      await transaction.sendAndConfirm(
        'set_level',
        { ...fields, level: Number(state.brightness) },
        expected,
        durationMs,
      );
    else await transaction.sendAndConfirm(message, fields, expected, durationMs);
    return assumed;
  },
};
