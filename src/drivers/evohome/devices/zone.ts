import { config, type Feature, sensor, type Values } from '../../../core/devices/feature.js';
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
import { Rejection } from '../../../core/errors.js';
import { check } from '../../../core/scalars.js';
import { HOUR, MINUTE } from '../../../core/time/clock.js';
import { idOf, partOf } from '../address.js';
import { zoneName } from '../codec/commands/arguments.js';
import type { Fields } from '../codec/values.js';
import { pollsFor } from '../radio/read-request.js';
import type { Transaction } from '../transaction.js';
import {
  CONTROLLER_OFFLINE_AFTER,
  type DeviceContext,
  type DeviceKind,
  HONEYWELL,
  numberOf,
  overrideEnd,
  scalarOf,
  timeOf,
} from './device-kind.js';
import { SettingsGroup } from './settings-group.js';

const LOWEST = 5;
const HIGHEST = 35;
/** For a zone that is switched on, and has never been seen anything but off. */
const FALLBACK_SETPOINT = 20;
const TEMPORARY_LASTS = HOUR;

/** Each preset, with the controller's word for it. */
const OVERRIDES: Readonly<Record<string, string>> = {
  none: 'follow_schedule',
  next_switchpoint: 'advanced_override',
  temporary: 'temporary_override',
  permanent: 'permanent_override',
};

function presetOf(override: Fields[string]): string | null {
  if (override === 'countdown_override') return 'temporary';
  return Object.keys(OVERRIDES).find((preset) => OVERRIDES[preset] === override) ?? null;
}

function lowestOf(state: Values): number {
  return numberOf(state.min_setpoint) ?? LOWEST;
}

/** A valve lets no water through at first, so the controller shows less than its position. Both are in percent. */
export function demandOfValve(position: number): number {
  if (position <= 30) return 0;
  return Math.round(position <= 70 ? (position - 30) * 0.75 : 30 + ((position - 70) * 7) / 3);
}

/** The channels that follow from the others, and from how hard the zone is being heated. */
export function derivedValues(state: Values, level: number | null): Values {
  const target = numberOf(state.setpoint);
  const isLowest = target !== null && target <= lowestOf(state);
  const held = isLowest ? 'off' : 'heat';
  const mode = state.preset ? (state.preset === 'permanent' ? held : 'auto') : null;
  const resting = mode === 'off' ? 'off' : level === null ? null : 'idle';
  return { mode, action: level ? 'heating' : resting, ...(target !== null && !isLowest && { warm_setpoint: target }) };
}

/** The preset that a command names, or that its other values imply. A bare setpoint implies none. */
function presetAsked({ mode, preset, setpoint, until }: Values): string | undefined {
  const isHeld = mode === 'heat' || mode === 'off';
  const resumed = mode === 'auto' ? (setpoint === undefined ? 'none' : 'next_switchpoint') : undefined;
  const implied = isHeld ? 'permanent' : until === undefined ? resumed : 'temporary';
  const asked = preset === undefined ? implied : String(preset);
  if (mode !== undefined && isHeld !== (asked === 'permanent'))
    throw new Rejection(`the mode ${mode} does not go with the preset ${asked}.`);
  if (until !== undefined && asked !== 'temporary')
    throw new Rejection('until goes with a setpoint or the preset temporary, and with no lasting mode.');
  if (setpoint !== undefined && (asked === 'none' || mode === 'off'))
    throw new Rejection('a zone that is off, or follows its schedule, takes no setpoint.');
  return asked;
}

async function setpointFor(values: Values, state: Values, transaction: Transaction): Promise<number> {
  if (typeof values.setpoint === 'number') return values.setpoint;
  if (values.mode === 'off') return lowestOf(state);
  const current = numberOf((await transaction.read('2349')).setpoint);
  if (current === null) throw new Rejection('the controller has no setpoint for this zone, so give one.');
  return values.mode === 'heat' && current <= lowestOf(state)
    ? (numberOf(state.warm_setpoint) ?? FALLBACK_SETPOINT)
    : current;
}

/** A bare setpoint keeps a hold or an end time that is in force, and otherwise lasts until the next switch point. */
async function keptOverride({ state }: DeviceContext, transaction: Transaction): Promise<Fields> {
  const { mode, until } =
    state.preset === 'permanent' || state.preset === 'temporary' ? await transaction.read('2349') : {};
  if (mode === OVERRIDES.permanent) return { mode };
  return mode === OVERRIDES.temporary && until ? { mode, until } : { mode: OVERRIDES.next_switchpoint };
}

const ZONE_SETTINGS = new SettingsGroup('000A', {
  min_temp: { ...celsius('min_setpoint', 'Lowest setpoint'), min: LOWEST, max: 21, step: 0.5 },
  max_temp: { ...celsius('max_setpoint', 'Highest setpoint'), min: 21, max: HIGHEST, step: 0.5 },
  local_override: yesNo('local_override', 'Local override'),
  openwindow_function: yesNo('window_function', 'Window function'),
  multiroom_mode: yesNo('multiroom', 'Multi-room'),
});

const MIXING = new SettingsGroup('1030', {
  max_flow_setpoint: { ...celsius('max_flow_setpoint', 'Highest flow temperature'), min: 0, max: 99, step: 1 },
  min_flow_setpoint: { ...celsius('min_flow_setpoint', 'Lowest flow temperature'), min: 0, max: 50, step: 1 },
  valve_run_time: { ...amount('valve_run_time', 'Valve run time'), min: 0, max: 240, step: 1 },
  pump_run_time: { ...amount('pump_run_time', 'Pump run time'), min: 0, max: 99, step: 1 },
});

function isMixing({ address, topology }: DeviceContext): boolean {
  return topology.get(address, 'zone_type')[0] === 'mixing_valve';
}

function featuresOf(device: DeviceContext): Feature[] {
  const { state } = device;
  const range = { writable: true, min: lowestOf(state), max: numberOf(state.max_setpoint) ?? HIGHEST, step: 0.5 };
  const modes = [choice('mode', 'Mode', ['auto', 'heat', 'off']), choice('preset', 'Preset', Object.keys(OVERRIDES))];
  return [
    {
      kind: 'thermostat',
      channels: [temperature, { ...setpoint, ...range, heldBy: { preset: 'permanent' } }, ...modes, action],
    },
    sensor(until),
    sensor(heatDemand),
    sensor(windowOpen),
    config({ name: 'zone_name', label: 'Name on the controller', type: 'text', max: 20 }),
    ...ZONE_SETTINGS.features,
    ...(isMixing(device) ? MIXING.features : []),
  ];
}

async function setOverride(
  device: DeviceContext,
  values: Values,
  preset: string | undefined,
  end: string | undefined,
  transaction: Transaction,
): Promise<void> {
  if (preset === 'none') await transaction.write('2349', { mode: OVERRIDES.none });
  else if (preset !== undefined)
    await transaction.write('2349', {
      mode: OVERRIDES[preset],
      until: end,
      setpoint: await setpointFor(values, device.state, transaction),
    });
  else if (values.setpoint !== undefined)
    await transaction.write('2349', { ...(await keptOverride(device, transaction)), setpoint: values.setpoint }, [
      'setpoint',
    ]);
}

export const zone: DeviceKind = {
  describe(device) {
    const { address, topology } = device;
    return {
      model: 'Zone',
      manufacturer: HONEYWELL,
      name: topology.nameOf(address) ?? `Zone ${partOf(address)}`,
      area: topology.nameOf(address),
      parent: idOf(address),
      features: featuresOf(device),
      offlineAfterMs: CONTROLLER_OFFLINE_AFTER,
      learned: topology.learned(address),
    };
  },

  readers: {
    '0004': ({ name }) => ({ zone_name: scalarOf(name) || null }),
    '000A': ZONE_SETTINGS.read,
    '1030': MIXING.read,
    '12B0': (fields) => ({ window_open: scalarOf(fields.window_open) }),
    '2309': (fields) => ({ setpoint: numberOf(fields.setpoint) }),
    '2349': (fields) => ({
      setpoint: numberOf(fields.setpoint),
      preset: presetOf(fields.mode),
      until: timeOf(fields.until),
    }),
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
    const preset = presetAsked(values);
    const end =
      preset === 'temporary' ? overrideEnd(values.until ?? device.now + TEMPORARY_LASTS, device.now) : undefined;
    const name = values.zone_name === undefined ? undefined : check(zoneName, values.zone_name, 'zone_name');
    if (name !== undefined) await transaction.write('0004', { name });
    await ZONE_SETTINGS.write(values, transaction);
    await MIXING.write(values, transaction);
    await setOverride(device, values, preset, end, transaction);
    return undefined;
  },
};
