import { type Channel, diagnostic, type Feature, sensor, type Values } from '../../../core/devices/feature.js';
import { amount, choice, heatDemand, setpoint, temperature, until } from '../../../core/devices/vocabulary.js';
import { Rejection } from '../../../core/errors.js';
import { HOUR, MINUTE } from '../../../core/time/clock.js';
import { idOf } from '../address.js';
import type { Fields } from '../codec/values.js';
import { pollsFor } from '../radio/read-request.js';
import { numberOf, onOff, overrideEnd, percentOf, scalarOf, timeOf } from './conversions.js';
import { CONTROLLER_OFFLINE_AFTER, type DeviceKind, HONEYWELL } from './device-kind.js';
import { SettingsGroup } from './settings-group.js';
import { nameInSystem } from './system-name.js';

const BOOST_DURATION = HOUR;

const setpointChannel: Channel = { ...setpoint, writable: true, min: 30, max: 85, step: 1 };

const SETTINGS = new SettingsGroup('10A0', {
  setpoint: setpointChannel,
  overrun: { ...amount('overrun', 'Overrun', 'min'), min: 0, max: 10, step: 1 },
  differential: { ...amount('differential', 'Differential', 'K'), min: 1, max: 10, step: 0.5 },
});

const FEATURES: readonly Feature[] = [
  { kind: 'water_heater', channels: [temperature, setpointChannel, choice('mode', 'Mode', ['auto', 'on', 'off'])] },
  { kind: 'switch', channels: [{ name: 'state', label: 'State', type: 'switch', writable: true }] },
  { kind: 'switch', channels: [{ name: 'boost', label: 'Boost', type: 'switch', writable: true }] },
  diagnostic({ name: 'active', label: 'Active', type: 'boolean', quantity: 'running' }),
  sensor(until),
  sensor(heatDemand),
  ...SETTINGS.features.filter(({ channels }) => channels[0].name !== setpointChannel.name),
];

function readMode({ mode, active, until }: Fields): Values {
  const isTimed = mode === 'temporary_override' || mode === 'countdown_override';
  const activeMode = active ? 'on' : 'off';
  const forcedMode = mode && active !== undefined ? activeMode : null;
  return {
    mode: mode === 'follow_schedule' ? 'auto' : forcedMode,
    boost: onOff(mode && isTimed && active === true),
    state: onOff(active),
    active: scalarOf(active),
    until: timeOf(until),
  };
}

/** Without an `until`, a mode is permanent, a boost lasts an hour, and a state lasts until the next switch point. */
function overrideFor({ mode, boost, state, until }: Values, now: number): Fields | undefined {
  if ([mode, boost, state].filter((value) => value !== undefined).length > 1) {
    throw new Rejection('give only one of mode, boost and state.');
  }
  const isForced = boost === 'ON' || state !== undefined || mode === 'on' || mode === 'off';
  if (until !== undefined && !isForced) throw new Rejection('until goes with the mode on or off, a state or a boost.');
  if (!isForced) return mode === 'auto' ? { mode: 'follow_schedule' } : undefined;
  const end = until ?? (boost === 'ON' ? now + BOOST_DURATION : undefined);
  const active = mode !== 'off' && state !== 'OFF';
  if (end !== undefined) return { mode: 'temporary_override', active, until: overrideEnd(end, now) };
  return { mode: state === undefined ? 'permanent_override' : 'advanced_override', active };
}

export const hotWater: DeviceKind = {
  describe: (device) => ({
    model: 'Hot water',
    manufacturer: HONEYWELL,
    name: nameInSystem('Hot water', device.address, device),
    parent: idOf(device.address),
    features: FEATURES,
    offlineAfterMs: CONTROLLER_OFFLINE_AFTER,
    learned: device.topology.learned(device.address),
  }),

  readers: {
    '0008': (fields) => ({ heat_demand: percentOf(fields.relay_demand) }),
    '10A0': SETTINGS.read,
    '1260': (fields) => ({ temperature: numberOf(fields.temperature) }),
    '1F41': readMode,
  },

  polls: ({ address }) => pollsFor(address, { '1F41': 5 * MINUTE, '1260': 15 * MINUTE, '10A0': 6 * HOUR }),

  async set({ now }, values, transaction) {
    const override = overrideFor(values, now);
    await SETTINGS.write(values, transaction);
    if (override) await transaction.write('1F41', override);
    // Ending a boost must not cancel a permanent "off".
    else if (values.boost === 'OFF' && readMode(await transaction.read('1F41')).boost !== 'OFF') {
      await transaction.write('1F41', { mode: 'follow_schedule' });
    }
    return undefined;
  },
};
