/** The features that have several channels: light, thermostat, cover, lock, fan and siren. */
import type { Channel, Feature, Value, Values } from '../../../core/devices/feature.js';
import { action, amount, choice, percent } from '../../../core/devices/vocabulary.js';
import { isRecord } from '../../../core/scalars.js';
import { type MappedChannel, mapChannel, toJsonValue } from './channel-mapping.js';
import { type Expose, PUBLISHED, SETTABLE } from './format.js';

export interface Appliance {
  readonly kind: Feature['kind'];
  /** With the gateway's standard names. The first channel is required; a channel that the model lacks is `undefined`. */
  readonly channels: readonly (MappedChannel | undefined)[];
}

/** Returns the appliance's expose with the first of these names that it has. */
type FindExpose = (...names: readonly string[]) => Expose | undefined;

const FULL_BRIGHTNESS = 254;
/** By the value of `running_state`. */
const THERMOSTAT_ACTIONS: Readonly<Record<string, string>> = {
  idle: 'idle',
  heat: 'heating',
  cool: 'cooling',
  fan_only: 'fan',
};

/** Maps an expose to the standard channel `name`. The last two arguments override the default mapping. */
function standardChannel(
  name: string,
  expose: Expose | undefined,
  shape: Partial<Channel> = {},
  translation: Partial<Pick<MappedChannel, 'read' | 'write'>> = {},
): MappedChannel | undefined {
  if (!expose) return undefined;
  const mapped = mapChannel(expose, name);
  const label = [name.replace(/^./, (letter) => letter.toUpperCase()), expose.endpoint].filter(Boolean).join(' ');
  return { ...mapped, ...translation, channel: { ...mapped.channel, label, ...shape } };
}

/** Like `standardChannel`, but the channel is an enum even if it has only one value. */
function enumChannel(name: string, expose: Expose | undefined): MappedChannel | undefined {
  const values = [...new Set(expose?.values?.map(String))];
  const read = (raw: unknown): Value => values.find((value) => value === String(raw)) ?? null;
  return values.length > 0 ? standardChannel(name, expose, { type: 'enum', values }, { read }) : undefined;
}

/** A channel that has no state, and only modifies a command for the expose `modified`. */
function parameterChannel(channel: Channel, modified: Expose): MappedChannel {
  const expose = { ...modified, name: channel.name, property: '', access: SETTABLE };
  return { channel: { ...channel, writable: true, isWriteOnly: true }, expose, read: () => null };
}

function readBrightness(raw: unknown): Value {
  const isInRange = typeof raw === 'number' && raw >= 0 && raw <= FULL_BRIGHTNESS + 1;
  if (!isInRange) return null;
  return raw === 0 ? 0 : Math.max(1, Math.round((100 * raw) / FULL_BRIGHTNESS));
}

function writeBrightness(value: Value): number {
  return Math.round((FULL_BRIGHTNESS * Number(value)) / 100);
}

function readColor(raw: unknown): Value {
  const { x, y, hue, saturation, h = hue, s = saturation } = isRecord(raw) ? raw : {};
  const color = {
    ...(Number.isFinite(x) && Number.isFinite(y) && { x, y }),
    ...(Number.isFinite(h) && Number.isFinite(s) && { h, s }),
  };
  return Object.keys(color).length > 0 ? toJsonValue(color) : null;
}

/** The converters publish `color_mode`, but do not expose it. An unsupported mode is read as the lamp's first mode. */
function colorModeChannel(find: FindExpose): MappedChannel | undefined {
  const state = find('state');
  const supported = [find('color_xy') && 'xy', find('color_hs') && 'hs', find('color_temp') && 'color_temp'];
  const modes = supported.filter((mode) => mode !== undefined);
  if (!state || modes.length === 0) return undefined;
  const property = ['color_mode', state.endpoint].filter(Boolean).join('_');
  const expose = { ...state, type: 'enum', name: 'color_mode', property, access: PUBLISHED };
  const read = (raw: unknown): Value => (modes.includes(String(raw)) ? String(raw) : (modes[0] ?? null));
  return standardChannel('color_mode', expose, { label: 'Colour mode', type: 'enum', values: modes }, { read });
}

function light(find: FindExpose): Appliance {
  const state = find('state');
  const channels = [
    standardChannel('state', state),
    standardChannel('brightness', find('brightness'), percent('brightness', 'Brightness'), {
      read: readBrightness,
      write: writeBrightness,
    }),
    state && parameterChannel({ ...amount('transition', 'Transition', 's'), min: 0, max: 6553 }, state),
    standardChannel('color_temp', find('color_temp'), { label: 'Colour temperature' }),
    standardChannel(
      'color',
      find('color_xy', 'color_hs'),
      { type: 'color', label: 'Colour', fields: undefined },
      { read: readColor, write: (value) => value },
    ),
    colorModeChannel(find),
  ];
  return { kind: 'light', channels };
}

function climate(find: FindExpose): Appliance {
  const temperature = find('local_temperature');
  const setpoint = find('occupied_heating_setpoint', 'current_heating_setpoint', 'occupied_cooling_setpoint');
  const actionShape = { ...action, values: Object.values(THERMOSTAT_ACTIONS), writable: false };
  const readAction = (raw: unknown): Value => THERMOSTAT_ACTIONS[String(raw)] ?? null;
  const channels = [
    temperature && standardChannel('setpoint', setpoint),
    standardChannel('temperature', temperature),
    enumChannel('mode', find('system_mode')),
    enumChannel('preset', find('preset')),
    standardChannel('action', find('running_state'), actionShape, { read: readAction }),
  ];
  return { kind: 'thermostat', channels };
}

function cover(find: FindExpose): Appliance {
  const channels = [
    enumChannel('state', find('state')),
    standardChannel('position', find('position')),
    standardChannel('tilt', find('tilt')),
  ];
  return { kind: 'cover', channels };
}

function lock(find: FindExpose): Appliance {
  const state = find('state');
  const read = (raw: unknown): Value => {
    if (raw === state?.value_on) return 'LOCK';
    return raw === state?.value_off ? 'UNLOCK' : null;
  };
  const write = (value: Value): unknown => (value === 'LOCK' ? state?.value_on : state?.value_off);
  const shape = choice('state', 'State', ['LOCK', 'UNLOCK']);
  return { kind: 'lock', channels: [standardChannel('state', state, shape, { read, write })] };
}

/** A fan that has only modes is on unless its mode is `off`. */
function fanStateFromMode(mode: MappedChannel | undefined): MappedChannel | undefined {
  if (!mode?.channel.values?.includes('off')) return undefined;
  const onMode = mode.channel.values.find((value) => value !== 'off');
  const read = (raw: unknown): Value => (raw === 'off' ? 'OFF' : 'ON');
  const write = (value: Value): unknown => (value === 'ON' ? onMode : 'off');
  return standardChannel('state', mode.expose, { type: 'switch', values: undefined }, { read, write });
}

function fan(find: FindExpose): Appliance {
  const mode = enumChannel('mode', find('mode'));
  const state = standardChannel('state', find('state')) ?? fanStateFromMode(mode);
  return { kind: 'fan', channels: [state, mode, standardChannel('speed', find('speed'))] };
}

function exposeFinder({ features = [] }: Expose): FindExpose {
  return (...names) => names.flatMap((name) => features.filter((feature) => feature.name === name))[0];
}

/** The device also keeps `warning` itself as a channel. */
export function siren(warning: Expose): Appliance {
  const find = exposeFinder(warning);
  const modes = find('mode')?.values?.map(String) ?? [];
  const tones = modes.filter((mode) => mode !== 'stop');
  const defaultTone = tones.includes('emergency') ? 'emergency' : tones[0];
  const write = (value: Value, { tone = defaultTone, duration }: Partial<Values>): unknown =>
    value === 'ON' ? { mode: tone, duration } : { mode: 'stop', strobe: false, duration: 0 };
  const stateShape = { type: 'switch', label: 'State', fields: undefined, isWriteOnly: true } as const;
  const durationExpose = find('duration');
  const durationChannel = { ...amount('duration', 'Duration', 's'), min: 0, max: durationExpose?.value_max ?? 0xfffe };
  const channels = [
    standardChannel('state', warning, stateShape, { read: () => null, write }),
    tones.length > 0 ? parameterChannel(choice('tone', 'Tone', tones), warning) : undefined,
    durationExpose && parameterChannel(durationChannel, warning),
  ];
  return { kind: 'siren', channels };
}

/** By the type of the expose. */
const APPLIANCES: Readonly<Record<string, (find: FindExpose) => Appliance>> = { light, climate, cover, lock, fan };

export function applianceOf(expose: Expose): Appliance | undefined {
  return APPLIANCES[expose.type]?.(exposeFinder(expose));
}
