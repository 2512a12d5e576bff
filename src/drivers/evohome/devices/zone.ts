import { HOUR, MINUTE } from '../../../core/clock.js';
import { Rejection } from '../../../core/errors.js';
import { type Feature, sensor, type Values } from '../../../core/feature.js';
import { action, choice, heatDemand, setpoint, temperature, until, windowOpen } from '../../../core/vocabulary.js';
import { idOf, partOf } from '../address.js';
import type { Fields } from '../codec/values.js';
import type { Dialogue } from '../dialogue.js';
import { polling } from '../question.js';
import { CONTROLLER_SILENCE, endOf, HONEYWELL, type Kind, numberOf, plain, type Subject, timeOf } from './kind.js';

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

function featuresOf(state: Values): Feature[] {
  const range = { writable: true, min: lowestOf(state), max: numberOf(state.max_setpoint) ?? HIGHEST, step: 0.5 };
  const modes = [choice('mode', 'Mode', ['auto', 'heat', 'off']), choice('preset', 'Preset', Object.keys(OVERRIDES))];
  return [
    { kind: 'thermostat', channels: [temperature, { ...setpoint, ...range }, ...modes, action] },
    sensor(until),
    sensor(heatDemand),
    sensor(windowOpen),
  ];
}

export const zone: Kind = {
  describe: ({ address, topology, state }) => ({
    model: 'Zone',
    manufacturer: HONEYWELL,
    name: topology.nameOf(address) ?? `Zone ${partOf(address)}`,
    area: topology.nameOf(address),
    parent: idOf(address),
    features: featuresOf(state),
    silence: CONTROLLER_SILENCE,
    learned: topology.learned(address),
  }),

  reads: {
    '000A': (fields) => ({ min_setpoint: numberOf(fields.min_temp), max_setpoint: numberOf(fields.max_temp) }),
    '12B0': (fields) => ({ window_open: plain(fields.window_open) }),
    '2309': (fields) => ({ setpoint: numberOf(fields.setpoint) }),
    '2349': (fields) => ({
      setpoint: numberOf(fields.setpoint),
      preset: presetOf(fields.mode),
      until: timeOf(fields.until),
    }),
    '30C9': (fields) => ({ temperature: numberOf(fields.temperature) }),
  },

  polls: ({ address }) =>
    polling(address, { '2349': 5 * MINUTE, '30C9': 10 * MINUTE, '12B0': 15 * MINUTE, '000A': 6 * HOUR }),

  async set(subject, values, dialogue) {
    const preset = presetAsked(values);
    if (preset === undefined) {
      await dialogue.write('2349', { ...(await keptOverride(subject, dialogue)), setpoint: values.setpoint }, [
        'setpoint',
      ]);
    } else if (preset === 'none') await dialogue.write('2349', { mode: OVERRIDES.none });
    else {
      const end =
        preset === 'temporary' ? endOf(values.until ?? subject.now + TEMPORARY_LASTS, subject.now) : undefined;
      await dialogue.write('2349', {
        mode: OVERRIDES[preset],
        until: end,
        setpoint: await setpointFor(values, subject.state, dialogue),
      });
    }
  },
};
