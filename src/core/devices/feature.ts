/** How a driver describes what a device can do. The outputs use only this, and know no protocol. */

/** `null` is a value that is unknown, or that the device marks as invalid. */
export type Value = number | string | boolean | null | readonly Value[] | Values;

export interface Values {
  readonly [name: string]: Value;
}

/** What a value is about, which decides its icon and the questions that a voice assistant answers. */
export type Quantity =
  | 'temperature'
  | 'humidity'
  | 'pressure'
  | 'carbon_dioxide'
  | 'volume_flow_rate'
  | 'duration'
  | 'illuminance'
  | 'power'
  | 'energy'
  | 'gas'
  | 'water'
  | 'voltage'
  | 'current'
  | 'wind_speed'
  | 'precipitation_intensity'
  | 'motion'
  | 'battery'
  | 'signal_strength'
  | 'window'
  | 'occupancy'
  | 'running'
  | 'heat'
  | 'problem'
  | 'frequency'
  | 'moisture'
  | 'pm25'
  | 'door'
  | 'tamper'
  | 'smoke'
  | 'carbon_monoxide'
  | 'vibration';

export interface Channel {
  readonly name: string;
  readonly label: string;
  /**
   * A `switch` is `ON` or `OFF`. An `event` happens, and is no part of the state. An `action` takes any value, and has
   * none. A `color` is `{x, y}` or `{h, s}`, and also takes `{r, g, b}` and `#rrggbb`.
   */
  readonly type:
    | 'number'
    | 'boolean'
    | 'switch'
    | 'enum'
    | 'text'
    | 'time'
    | 'event'
    | 'action'
    | 'color'
    | 'object'
    | 'list';
  /** The keys of an `object` (without them it takes any), the details of an `event`, or the item type of a `list`. */
  readonly fields?: readonly Channel[];
  readonly writable?: boolean;
  readonly unit?: string;
  /** For `text`, these count characters, and the default `min` is 1. */
  readonly min?: number;
  readonly max?: number;
  /** The step that a control should offer. A command may be finer. */
  readonly step?: number;
  /** The words of an `enum`, or the types of an `event`. */
  readonly values?: readonly string[];
  readonly quantity?: Quantity;
  /** It is `false` when its quantity is present, as a contact is when its door is open. */
  readonly isInverted?: boolean;
  /** It is for commands, and never has a value. */
  readonly isWriteOnly?: boolean;
  /** The values to send with it, so that the device's own schedule does not replace it. */
  readonly heldBy?: Values;
  /** It counts up. */
  readonly isTotal?: boolean;
  /** It neither counts up nor measures something now, like a setpoint, a code, a balance or yesterday's use. */
  readonly hasNoStatistics?: boolean;
  /** The device cannot answer, so the state shows what was last sent. */
  readonly assumed?: boolean;
}

export interface Feature {
  /**
   * - `thermostat`: `temperature` and `setpoint`, and perhaps `mode`, `preset` and `action`.
   * - `water_heater`: `temperature`, `setpoint` and `mode`. Its device also has a `switch` called `state`.
   * - `fan`: `state`, and perhaps `mode` and `speed`.
   * - `light`: `state`, and perhaps `brightness`, `transition`, `color_temp`, `color` and `color_mode`.
   * - `cover`: `state`, and perhaps `moving`, `position` and `tilt`.
   * - `lock`: `state`.
   * - `siren`: `state`, and perhaps `tone` and `duration`.
   * - `update`: `firmware_update` (a status), `firmware_installed`, `firmware_latest` (`null` until a check), and
   *   `firmware_progress` (`null` unless an update runs).
   * - The other kinds use their first channel: a `switch`, a value to choose or an action (`setting`), a value to read
   *   (`sensor`), or an event (`button`).
   */
  readonly kind:
    | 'thermostat'
    | 'water_heater'
    | 'fan'
    | 'light'
    | 'cover'
    | 'lock'
    | 'siren'
    | 'update'
    | 'switch'
    | 'setting'
    | 'sensor'
    | 'button';
  readonly channels: readonly [Channel, ...Channel[]];
  /** Set for a feature that is not for daily use. */
  readonly category?: 'diagnostic' | 'config';
  /** Few users need it, so an output may leave it out until it is asked for. */
  readonly isRarelyUsed?: boolean;
  /** Distinguishes features of the same kind on one device. With `l1`, its channels are `state_l1` and so on. */
  readonly part?: string;
  /** For an `update`: the requests that take the device's `id`. They are slow, so they are no commands. */
  readonly requests?: { readonly check: string; readonly install: string };
  /** The names under which the previous program announced it. Using them keeps its history in Home Assistant. */
  readonly former?: { readonly object: string; readonly uniqueId: string };
}

/** A channel's name in a part of a device: `state` in the part `l1` is `state_l1`. */
export function nameIn(part: string | undefined, role: string): string {
  return part === undefined ? role : `${role}_${part}`;
}

export function channelOf({ channels, part }: Feature, role: string): Channel | undefined {
  return channels.find(({ name }) => name === nameIn(part, role));
}

export function sensor(channel: Channel): Feature {
  return { kind: 'sensor', channels: [channel] };
}

export function diagnostic(channel: Channel): Feature {
  return { kind: 'sensor', channels: [channel], category: 'diagnostic' };
}

/** A setting that is not for daily use. */
export function config(channel: Channel): Feature {
  return { kind: 'setting', channels: [{ ...channel, writable: true }], category: 'config' };
}

export function rarelyUsed(feature: Feature): Feature {
  return { ...feature, isRarelyUsed: true };
}
