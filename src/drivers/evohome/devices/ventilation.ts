/** Ventilation devices have no reliable prefix, so they are classified by the codes that they send. */
import { diagnostic, type Feature, sensor } from '../../../core/devices/feature.js';
import { celsius, co2, humidity, occupancy, percent, temperature } from '../../../core/devices/vocabulary.js';
import type { EntryOptions } from '../options.js';
import { numberOf, percentOf, scalarOf } from './conversions.js';
import type { DeviceKind } from './device-kind.js';
import { BATTERY_FEATURES, BATTERY_OFFLINE_AFTER, describeMember, readBattery } from './members.js';

type VentilationClass = NonNullable<EntryOptions['class']>;

/** The first match wins, because a fan also has sensors, and a sensor may have buttons. */
const CODES_BY_CLASS: readonly (readonly [VentilationClass, readonly string[]])[] = [
  ['fan', ['31D9', '31DA']],
  ['air_sensor', ['1298', '12A0', '2E10', '31E0']],
  ['remote', ['22F1', '22F3']],
];

/** A device's class, from its previous class and a code that it has just sent. */
export function classOf(previousClass: unknown, code: string): VentilationClass | undefined {
  return CODES_BY_CLASS.find(([name, codes]) => name === previousClass || codes.includes(code))?.[0];
}

export function describeVentilation(
  name: VentilationClass,
  model: string,
  optional: readonly Feature[],
): DeviceKind['describe'] {
  const describe = describeMember(model, model, BATTERY_OFFLINE_AFTER, [], optional);
  return (device) => ({ ...describe(device), manufacturer: undefined, learned: { class: name } });
}

export const remote: DeviceKind = {
  // A remote sends only when a key is pressed, so it never goes offline.
  describe: (device) => ({
    ...describeVentilation('remote', 'Remote', BATTERY_FEATURES)(device),
    offlineAfterMs: undefined,
  }),
  readers: { '1060': readBattery },
};

export const airSensor: DeviceKind = {
  describe: describeVentilation('air_sensor', 'Air sensor', [
    ...[co2, humidity, temperature, celsius('dew_point', 'Dew point'), occupancy].map(sensor),
    diagnostic(percent('ventilation_demand', 'Ventilation demand')),
    ...BATTERY_FEATURES,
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
