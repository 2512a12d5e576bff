/** Ventilation devices have no reliable prefix, so they are told apart by the codes that they send. */
import { diagnostic, type Feature, sensor } from '../../../core/devices/feature.js';
import { celsius, co2, humidity, occupancy, percent, temperature } from '../../../core/devices/vocabulary.js';
import type { EntryOptions } from '../options.js';
import { type DeviceKind, numberOf, percentOf, scalarOf } from './device-kind.js';
import { BATTERY, BATTERY_OFFLINE_AFTER, describeMember, readBattery } from './members.js';

type Class = NonNullable<EntryOptions['class']>;

/** The first that fits holds: a fan has sensors too, and a sensor may have buttons. */
const CODES_BY_CLASS: readonly (readonly [Class, readonly string[]])[] = [
  ['fan', ['31D9', '31DA']],
  ['air_sensor', ['1298', '12A0', '2E10', '31E0']],
  ['remote', ['22F1', '22F3']],
];

/** What a device is, given what it was taken for and a code that it has now sent. */
export function classOf(before: unknown, code: string): Class | undefined {
  return CODES_BY_CLASS.find(([name, codes]) => name === before || codes.includes(code))?.[0];
}

export function describeVentilation(name: Class, model: string, optional: readonly Feature[]): DeviceKind['describe'] {
  const describe = describeMember(model, model, BATTERY_OFFLINE_AFTER, [], optional);
  return (device) => ({ ...describe(device), manufacturer: undefined, learned: { class: name } });
}

export const remote: DeviceKind = {
  // It speaks only when a key is pressed.
  describe: (device) => ({ ...describeVentilation('remote', 'Remote', BATTERY)(device), offlineAfterMs: undefined }),
  readers: { '1060': readBattery },
};

export const airSensor: DeviceKind = {
  describe: describeVentilation('air_sensor', 'Air sensor', [
    ...[co2, humidity, temperature, celsius('dew_point', 'Dew point'), occupancy].map(sensor),
    diagnostic(percent('ventilation_demand', 'Ventilation demand')),
    ...BATTERY,
  ]),
  readers: {
    '1060': readBattery,
    '1298': (fields) => ({ co2: numberOf(fields.co2_level) }),
    '12A0': (fields) => ({
      humidity: percentOf(fields.indoor_humidity),
      temperature: numberOf(fields.temperature),
      dew_point: numberOf(fields.dewpoint_temp),
    }),
    '2E10': (fields) => ({ occupancy: scalarOf(fields.presence_detected) }),
    '31E0': (fields) => ({ ventilation_demand: percentOf(fields.vent_demand) }),
  },
};
