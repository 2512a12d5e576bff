/** Ventilation devices have no reliable prefix, so they are told apart by the codes that they send. */
import { diagnostic, type Feature, sensor } from '../../../core/devices/feature.js';
import { celsius, co2, humidity, occupancy, percent, temperature } from '../../../core/devices/vocabulary.js';
import type { EntryOptions } from '../options.js';
import { type Kind, numberOf, percentOf, plain } from './kind.js';
import { BATTERY, BATTERY_SILENCE, member, readBattery } from './members.js';

type Class = NonNullable<EntryOptions['class']>;

/** The first that fits holds: a fan has sensors too, and a sensor may have buttons. */
const TELLTALES: readonly (readonly [Class, readonly string[]])[] = [
  ['fan', ['31D9', '31DA']],
  ['air_sensor', ['1298', '12A0', '2E10', '31E0']],
  ['remote', ['22F1', '22F3']],
];

/** What a device is, given what it was taken for and a code that it has now sent. */
export function classOf(before: unknown, code: string): Class | undefined {
  return TELLTALES.find(([name, codes]) => name === before || codes.includes(code))?.[0];
}

export function ventilating(name: Class, model: string, optional: readonly Feature[]): Kind['describe'] {
  const describe = member(model, model, BATTERY_SILENCE, [], optional);
  return (subject) => ({ ...describe(subject), manufacturer: undefined, learned: { class: name } });
}

export const remote: Kind = {
  // It speaks only when a key is pressed.
  describe: (subject) => ({ ...ventilating('remote', 'Remote', BATTERY)(subject), offlineAfterMs: undefined }),
  reads: { '1060': readBattery },
};

export const airSensor: Kind = {
  describe: ventilating('air_sensor', 'Air sensor', [
    ...[co2, humidity, temperature, celsius('dew_point', 'Dew point'), occupancy].map(sensor),
    diagnostic(percent('ventilation_demand', 'Ventilation demand')),
    ...BATTERY,
  ]),
  reads: {
    '1060': readBattery,
    '1298': (fields) => ({ co2: numberOf(fields.co2_level) }),
    '12A0': (fields) => ({
      humidity: percentOf(fields.indoor_humidity),
      temperature: numberOf(fields.temperature),
      dew_point: numberOf(fields.dewpoint_temp),
    }),
    '2E10': (fields) => ({ occupancy: plain(fields.presence_detected) }),
    '31E0': (fields) => ({ ventilation_demand: percentOf(fields.vent_demand) }),
  },
};
