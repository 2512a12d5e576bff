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
import type { Dialogue } from '../dialogue.js';
import { polling } from '../question.js';
import { CONTROLLER_SILENCE, endOf, HONEYWELL, type Kind, numberOf, plain, type Subject, timeOf } from './kind.js';
import { Settings } from './settings.js';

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
export function consequences(state: Values, level: number | null): Values {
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

async function setpointFor(values: Values, state: Values, dialogue: Dialogue): Promise<number> {
  if (typeof values.setpoint === 'number') return values.setpoint;
  if (values.mode === 'off') return lowestOf(state);
  const current = numberOf((await dialogue.read('2349')).setpoint);
  if (current === null) throw new Rejection('the controller has no setpoint for this zone, so give one.');
  return values.mode === 'heat' && current <= lowestOf(state)
    ? (numberOf(state.warm_setpoint) ?? FALLBACK_SETPOINT)
    : current;
}

/** A bare setpoint keeps a hold or an end time that is in force, and otherwise lasts until the next switch point. */
async function keptOverride({ state }: Subject, dialogue: Dialogue): Promise<Fields> {
  const { mode, until } =
    state.preset === 'permanent' || state.preset === 'temporary' ? await dialogue.read('2349') : {};
  if (mode === OVERRIDES.permanent) return { mode };
  return mode === OVERRIDES.temporary && until ? { mode, until } : { mode: OVERRIDES.next_switchpoint };
}

const LIMITS = new Settings('000A', {
  min_temp: { ...celsius('min_setpoint', 'Lowest setpoint'), min: LOWEST, max: 21, step: 0.5 },
  max_temp: { ...celsius('max_setpoint', 'Highest setpoint'), min: 21, max: HIGHEST, step: 0.5 },
  local_override: yesNo('local_override', 'Local override'),
  openwindow_function: yesNo('window_function', 'Window function'),
  multiroom_mode: yesNo('multiroom', 'Multi-room'),
});

const MIXING = new Settings('1030', {
  max_flow_setpoint: { ...celsius('max_flow_setpoint', 'Highest flow temperature'), min: 0, max: 99, step: 1 },
  min_flow_setpoint: { ...celsius('min_flow_setpoint', 'Lowest flow temperature'), min: 0, max: 50, step: 1 },
  valve_run_time: { ...amount('valve_run_time', 'Valve run time'), min: 0, max: 240, step: 1 },
  pump_run_time: { ...amount('pump_run_time', 'Pump run time'), min: 0, max: 99, step: 1 },
});

function isMixing({ address, topology }: Subject): boolean {
  return topology.get(address, 'zone_type')[0] === 'mixing_valve';
}

function featuresOf(subject: Subject): Feature[] {
  const { state } = subject;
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
    ...LIMITS.features,
    ...(isMixing(subject) ? MIXING.features : []),
  ];
}

async function setOverride(
  subject: Subject,
  values: Values,
  preset: string | undefined,
  end: string | undefined,
  dialogue: Dialogue,
): Promise<void> {
  if (preset === 'none') await dialogue.write('2349', { mode: OVERRIDES.none });
  else if (preset !== undefined)
    await dialogue.write('2349', {
      mode: OVERRIDES[preset],
      until: end,
      setpoint: await setpointFor(values, subject.state, dialogue),
    });
  else if (values.setpoint !== undefined)
    await dialogue.write('2349', { ...(await keptOverride(subject, dialogue)), setpoint: values.setpoint }, [
      'setpoint',
    ]);
}

export const zone: Kind = {
  describe(subject) {
    const { address, topology } = subject;
    return {
      model: 'Zone',
      manufacturer: HONEYWELL,
      name: topology.nameOf(address) ?? `Zone ${partOf(address)}`,
      area: topology.nameOf(address),
      parent: idOf(address),
      features: featuresOf(subject),
      offlineAfterMs: CONTROLLER_SILENCE,
      learned: topology.learned(address),
    };
  },

  reads: {
    '0004': ({ name }) => ({ zone_name: plain(name) || null }),
    '000A': LIMITS.read,
    '1030': MIXING.read,
    '12B0': (fields) => ({ window_open: plain(fields.window_open) }),
    '2309': (fields) => ({ setpoint: numberOf(fields.setpoint) }),
    '2349': (fields) => ({
      setpoint: numberOf(fields.setpoint),
      preset: presetOf(fields.mode),
      until: timeOf(fields.until),
    }),
    '30C9': (fields) => ({ temperature: numberOf(fields.temperature) }),
  },

  polls: (subject) =>
    polling(subject.address, {
      '2349': 5 * MINUTE,
      '30C9': 10 * MINUTE,
      '12B0': 15 * MINUTE,
      '000A': 6 * HOUR,
      '0004': 6 * HOUR,
      ...(isMixing(subject) && { '1030': 6 * HOUR }),
    }),

  async set(subject, values, dialogue) {
    const preset = presetAsked(values);
    const end = preset === 'temporary' ? endOf(values.until ?? subject.now + TEMPORARY_LASTS, subject.now) : undefined;
    const name = values.zone_name === undefined ? undefined : check(zoneName, values.zone_name, 'zone_name');
    if (name !== undefined) await dialogue.write('0004', { name });
    await LIMITS.write(values, dialogue);
    await MIXING.write(values, dialogue);
    await setOverride(subject, values, preset, end, dialogue);
    return undefined;
  },
};
