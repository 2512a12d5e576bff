/** What a driver says about a device. The outputs work from this alone, and know no protocol. */

/** `null` is a value that is unknown, or that the device marks as invalid. */
export type Value = number | string | boolean | null;
export type Values = Readonly<Record<string, Value>>;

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
  | 'problem';

export interface Channel {
  readonly name: string;
  readonly label: string;
  /** A `switch` is `ON` or `OFF`. An `event` happens, and is no part of the state. An `action` takes any value, and has none. */
  readonly type: 'number' | 'boolean' | 'switch' | 'enum' | 'text' | 'time' | 'event' | 'action';
  readonly writable?: boolean;
  readonly unit?: string;
  /** For `text`, these count characters, and the least is 1 unless it says otherwise. */
  readonly min?: number;
  readonly max?: number;
  /** The step that a control should offer. A command may be finer. */
  readonly step?: number;
  /** The words of an `enum`, or the types of an `event`. */
  readonly values?: readonly string[];
  readonly quantity?: Quantity;
  /** It counts up. */
  readonly isTotal?: boolean;
  /** The device cannot answer, so the state shows what was last sent. */
  readonly assumed?: boolean;
}

export interface Feature {
  /**
   * - `thermostat`: `temperature`, `setpoint` and `mode`, and perhaps `preset` and `action`.
   * - `water_heater`: `temperature`, `setpoint` and `mode`.
   * - `fan`: `state` and `mode`.
   * - `light`: `state`, `brightness` and `transition`.
   * - `cover`: `state` and `moving`, and perhaps `position`.
   * - The others go by their first channel: a `switch`, a value to choose or an action (`setting`), a value to read
   *   (`sensor`), or an event (`button`).
   */
  readonly kind: 'thermostat' | 'water_heater' | 'fan' | 'light' | 'cover' | 'switch' | 'setting' | 'sensor' | 'button';
  readonly channels: readonly [Channel, ...Channel[]];
  /** Set on what is not part of daily use. */
  readonly category?: 'diagnostic' | 'config';
}

export function sensor(channel: Channel): Feature {
  return { kind: 'sensor', channels: [channel] };
}

export function diagnostic(channel: Channel): Feature {
  return { kind: 'sensor', channels: [channel], category: 'diagnostic' };
}

/** What a person sets once. */
export function config(channel: Channel): Feature {
  return { kind: 'setting', channels: [{ ...channel, writable: true }], category: 'config' };
}
