import {
  type Channel,
  config,
  type Feature,
  rarelyUsed,
  sensor,
  type Value,
  type Values,
} from '../../../core/devices/feature.js';
import {
  action,
  amount,
  celsius,
  choice,
  heatDemand,
  setpoint,
  temperature,
  until,
  windowOpen,
  yesNo,
} from '../../../core/devices/vocabulary.js';
import { check } from '../../../core/scalars.js';
import { HOUR, MINUTE } from '../../../core/time/clock.js';
import { idOf } from '../address.js';
import { zoneName } from '../codec/commands/arguments.js';
import { pollsFor } from '../radio/read-request.js';
import { numberOf, readCooling, scalarOf, timeOf } from './conversions.js';
import { CONTROLLER_OFFLINE_AFTER, type DeviceContext, type DeviceKind, HONEYWELL } from './device-kind.js';
import { SettingsGroup } from './settings-group.js';
import { zoneNameOf } from './system-name.js';
import {
  MIN_SETPOINT,
  minSetpointOf,
  PRESETS,
  planOverride,
  presetOf,
  SETPOINT_LEASE,
  writeOverride,
} from './zone-override.js';

const MAX_SETPOINT = 35;

/**
 * Converts a valve's position to the heat demand that the controller shows, both in percent. The demand is lower,
 * because a valve lets no water through in the first part of its travel.
 */
export function demandOfValve(position: number): number {
  if (position <= 30) return 0;
  if (position <= 70) return Math.round((position - 30) * 0.75);
  return Math.round(30 + ((position - 70) * 7) / 3);
}

function modeOf(preset: Value | undefined, isAtMinimum: boolean): string | null {
  if (!preset) return null;
  if (preset !== 'permanent') return 'auto';
  return isAtMinimum ? 'off' : 'heat';
}

function actionOf(mode: string | null, demand: number | null, isCooling: boolean): string | null {
  if (demand) return isCooling ? 'cooling' : 'heating';
  if (mode === 'off') return 'off';
  return demand === null ? null : 'idle';
}

/**
 * The values that follow from a zone's state, its controller's state and its demand. `warm_setpoint` is the last
 * setpoint above the minimum, to which the zone returns when it is switched on.
 */
export function derivedValues(state: Values, controllerState: Values, demand: number | null): Values {
  const target = numberOf(state.setpoint);
  const isAtMinimum = target !== null && target <= minSetpointOf(state);
  const mode = controllerState.mode === 'heat_off' ? 'off' : modeOf(state.preset, isAtMinimum);
  const isCooling = state.cooling === true || controllerState.cooling === true;
  return {
    mode,
    action: actionOf(mode, demand, isCooling),
    ...(target !== null && !isAtMinimum && { warm_setpoint: target }),
  };
}

const ZONE_SETTINGS = new SettingsGroup('000A', {
  min_temp: { ...celsius('min_setpoint', 'Lowest setpoint'), min: MIN_SETPOINT, max: 21, step: 0.5 },
  max_temp: { ...celsius('max_setpoint', 'Highest setpoint'), min: 21, max: MAX_SETPOINT, step: 0.5 },
  local_override: yesNo('local_override', 'Local override'),
  openwindow_function: yesNo('window_function', 'Window function'),
  multiroom_mode: yesNo('multiroom', 'Multi-room'),
});

const MIXING_SETTINGS = new SettingsGroup('1030', {
  max_flow_setpoint: { ...celsius('max_flow_setpoint', 'Highest flow temperature'), min: 0, max: 99, step: 1 },
  min_flow_setpoint: { ...celsius('min_flow_setpoint', 'Lowest flow temperature'), min: 0, max: 50, step: 1 },
  valve_run_time: { ...amount('valve_run_time', 'Valve run time'), min: 0, max: 240, step: 1 },
  pump_run_time: { ...amount('pump_run_time', 'Pump run time'), min: 0, max: 99, step: 1 },
});

function isMixing({ address, topology }: DeviceContext): boolean {
  return topology.get(address, 'zone_type')[0] === 'mixing_valve';
}

export function setpointChannelOf(state: Values): Channel {
  const max = numberOf(state.max_setpoint) ?? MAX_SETPOINT;
  return { ...setpoint, writable: true, min: minSetpointOf(state), max, step: 0.5 };
}

function featuresOf(device: DeviceContext): Feature[] {
  const heldSetpoint = { ...setpointChannelOf(device.state), heldBy: { preset: 'permanent' } };
  const modes = [choice('mode', 'Mode', ['auto', 'heat', 'off']), choice('preset', 'Preset', PRESETS)];
  return [
    {
      kind: 'thermostat',
      channels: [temperature, heldSetpoint, ...modes, action],
    },
    sensor(until),
    sensor(heatDemand),
    sensor(windowOpen),
    rarelyUsed(config({ name: 'zone_name', label: 'Name on the controller', type: 'text', max: 20 })),
    ...ZONE_SETTINGS.features,
    ...(isMixing(device) ? MIXING_SETTINGS.features : []),
  ];
}

export const zone: DeviceKind = {
  describe(device) {
    const { address, topology } = device;
    return {
      model: 'Zone',
      manufacturer: HONEYWELL,
      name: zoneNameOf(address, device),
      area: topology.nameOf(address),
      parent: idOf(address),
      features: featuresOf(device),
      offlineAfterMs: CONTROLLER_OFFLINE_AFTER,
      leases: { setpoint: SETPOINT_LEASE },
      learned: topology.learned(address),
    };
  },

  readers: {
    '0004': ({ name }) => ({ zone_name: scalarOf(name) || null }),
    '000A': ZONE_SETTINGS.read,
    '1030': MIXING_SETTINGS.read,
    '12B0': (fields) => ({ window_open: scalarOf(fields.window_open) }),
    '2309': (fields) => ({ setpoint: numberOf(fields.setpoint) }),
    '2349': (fields) => ({
      setpoint: numberOf(fields.setpoint),
      preset: presetOf(fields.mode),
      until: timeOf(fields.until),
    }),
    '2D49': readCooling,
    '30C9': (fields) => ({ temperature: numberOf(fields.temperature) }),
  },

  polls: (device) =>
    pollsFor(device.address, {
      '2349': 5 * MINUTE,
      '30C9': 10 * MINUTE,
      '12B0': 15 * MINUTE,
      '000A': 6 * HOUR,
      '0004': 6 * HOUR,
      ...(isMixing(device) && { '1030': 6 * HOUR }),
    }),

  async set(device, values, transaction) {
    const override = planOverride(values, device.now);
    const name = values.zone_name === undefined ? undefined : check(zoneName, values.zone_name, 'zone_name');
    if (name !== undefined) await transaction.write('0004', { name });
    await ZONE_SETTINGS.write(values, transaction);
    await MIXING_SETTINGS.write(values, transaction);
    await writeOverride(override, values, device.state, transaction);
    return undefined;
  },
};
