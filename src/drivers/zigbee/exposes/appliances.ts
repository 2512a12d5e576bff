/** The exposes that are more than one channel, each as the channels of a feature, by their names in the vocabulary. */
import type { Channel, Feature, Value, Values } from '../../../core/devices/feature.js';
import { action, amount, choice, percent } from '../../../core/devices/vocabulary.js';
import { isRecord } from '../../../core/scalars.js';
import { type Binding, bind, plainValue } from './channel-mapping.js';
import { type Expose, SETTABLE } from './format.js';

export interface Appliance {
  readonly kind: Feature['kind'];
  /** The first is the main one, which it cannot do without. */
  readonly roles: readonly (Binding | undefined)[];
}

/** Finds one of its exposes by the first of the names that it has. */
type Find = (...names: readonly string[]) => Expose | undefined;

const FULL_LEVEL = 254;
const ACTIONS: Readonly<Record<string, string>> = { idle: 'idle', heat: 'heating', cool: 'cooling', fan_only: 'fan' };

function role(
  name: string,
  expose?: Expose,
  shape: Partial<Channel> = {},
  own: Partial<Binding> = {},
): Binding | undefined {
  const plain = expose && bind(expose, name);
  const label = [name.replace(/^./, (letter) => letter.toUpperCase()), expose?.endpoint].filter(Boolean).join(' ');
  return plain && { ...plain, ...own, channel: { ...plain.channel, label, ...shape } };
}

/** A value that goes with a command, and is no state. */
function qualifier(channel: Channel, of: Expose): Binding {
  const expose = { ...of, name: channel.name, property: '', access: SETTABLE };
  return { channel: { ...channel, writable: true, isWriteOnly: true }, expose, read: () => null };
}

function readColor(raw: unknown): Value {
  const { x, y, hue, saturation, h = hue, s = saturation } = isRecord(raw) ? raw : {};
  const color = {
    ...(Number.isFinite(x) && Number.isFinite(y) && { x, y }),
    ...(Number.isFinite(h) && Number.isFinite(s) && { h, s }),
  };
  return Object.keys(color).length > 0 ? plainValue(color) : null;
}

function light(find: Find): Appliance {
  const [state, white, color] = [find('state'), find('color_temp'), find('color_xy', 'color_hs')];
  const modes = [find('color_xy') && 'xy', find('color_hs') && 'hs', white && 'color_temp'].flatMap(
    (mode) => mode ?? [],
  );
  const level = {
    read: (raw: unknown) =>
      typeof raw === 'number' && raw >= 0 && raw <= FULL_LEVEL + 1
        ? raw && Math.max(1, Math.round((100 * raw) / FULL_LEVEL))
        : null,
    write: (value: Value) => Math.round((FULL_LEVEL * Number(value)) / 100),
  };
  const property = ['color_mode', state?.endpoint].filter(Boolean).join('_');
  const mode =
    state && modes.length > 0 ? { ...state, type: 'enum', name: 'color_mode', property, access: 1 } : undefined;
  const onlyMode = { read: (raw: unknown) => (modes.includes(String(raw)) ? String(raw) : (modes[0] ?? null)) };
  const roles = [
    role('state', state),
    role('brightness', find('brightness'), percent('brightness', 'Brightness'), level),
    state && qualifier({ ...amount('transition', 'Transition', 's'), min: 0, max: 6553 }, state),
    role('color_temp', white, { label: 'Colour temperature' }),
    role(
      'color',
      color,
      { type: 'color', label: 'Colour', fields: undefined },
      { read: readColor, write: (value) => value },
    ),
    role('color_mode', mode, { label: 'Colour mode', type: 'enum', values: modes }, onlyMode),
  ];
  return { kind: 'light', roles };
}

/** One word is still a choice here, and no button. */
function words(name: string, expose: Expose | undefined): Binding | undefined {
  const values = [...new Set(expose?.values?.map(String))];
  const read = (raw: unknown): Value => values.find((value) => value === String(raw)) ?? null;
  return values.length > 0 ? role(name, expose, { type: 'enum', values }, { read }) : undefined;
}

function climate(find: Find): Appliance {
  const setpoint = find('occupied_heating_setpoint', 'current_heating_setpoint', 'occupied_cooling_setpoint');
  const doing = { ...action, values: Object.values(ACTIONS), writable: false };
  const roles = [
    find('local_temperature') && role('setpoint', setpoint),
    role('temperature', find('local_temperature')),
    words('mode', find('system_mode')),
    words('preset', find('preset')),
    role('action', find('running_state'), doing, { read: (raw) => ACTIONS[String(raw)] ?? null }),
  ];
  return { kind: 'thermostat', roles };
}

function cover(find: Find): Appliance {
  const roles = [words('state', find('state')), role('position', find('position')), role('tilt', find('tilt'))];
  return { kind: 'cover', roles };
}

function lock(find: Find): Appliance {
  const state = find('state');
  const read = (raw: unknown): Value => (raw === state?.value_on ? 'LOCK' : raw === state?.value_off ? 'UNLOCK' : null);
  const write = (value: Value): unknown => (value === 'LOCK' ? state?.value_on : state?.value_off);
  return { kind: 'lock', roles: [role('state', state, choice('state', 'State', ['LOCK', 'UNLOCK']), { read, write })] };
}

function fan(find: Find): Appliance {
  const mode = words('mode', find('mode'));
  // A fan that has only modes is on unless its mode is `off`.
  const byMode = mode?.channel.values?.includes('off') && mode.expose;
  const on = mode?.channel.values?.find((value) => value !== 'off');
  const state =
    role('state', find('state')) ??
    role(
      'state',
      byMode || undefined,
      { type: 'switch', values: undefined },
      {
        read: (raw) => (raw === 'off' ? 'OFF' : 'ON'),
        write: (value) => (value === 'ON' ? on : 'off'),
      },
    );
  return { kind: 'fan', roles: [state, mode, role('speed', find('speed'))] };
}

/** The whole `warning` stays a channel beside these. */
export function siren(warning: Expose): Appliance {
  const find: Find = (name) => warning.features?.find((feature) => feature.name === name);
  const [tones, lasts] = [
    find('mode')
      ?.values?.map(String)
      .filter((mode) => mode !== 'stop') ?? [],
    find('duration'),
  ];
  const usual = tones.includes('emergency') ? 'emergency' : tones[0];
  const write = (value: Value, { tone = usual, duration }: Partial<Values>): unknown =>
    value === 'ON' ? { mode: tone, duration } : { mode: 'stop', strobe: false, duration: 0 };
  const shape = { type: 'switch', label: 'State', fields: undefined, isWriteOnly: true } as const;
  const roles = [
    role('state', warning, shape, { read: () => null, write }),
    tones.length > 0 ? qualifier(choice('tone', 'Tone', tones), warning) : undefined,
    lasts && qualifier({ ...amount('duration', 'Duration', 's'), min: 0, max: lasts.value_max ?? 0xfffe }, warning),
  ];
  return { kind: 'siren', roles };
}

const APPLIANCES: Readonly<Record<string, (find: Find) => Appliance>> = { light, climate, cover, lock, fan };

export function applianceOf({ type, features = [] }: Expose): Appliance | undefined {
  return APPLIANCES[type]?.((...names) => names.flatMap((name) => features.filter((each) => each.name === name))[0]);
}
