/** Ventilation devices have no reliable prefix, so they are classified by the codes that they send. */
import {
  type Channel,
  diagnostic,
  type Feature,
  sensor,
  type Value,
  type Values,
} from '../../../core/devices/feature.js';
import { celsius, co2, humidity, occupancy, percent, temperature } from '../../../core/devices/vocabulary.js';
import type { Message } from '../codec/payload.js';
import type { Fields, Json } from '../codec/values.js';
import type { EntryOptions } from '../options.js';
import { numberOf, percentOf, scalarOf } from './conversions.js';
import type { DeviceKind } from './device-kind.js';
import { BATTERY_FEATURES, BATTERY_OFFLINE_AFTER, describeMember, fakedSensor, readBattery } from './members.js';
import { keysFeature } from './remote-keys.js';

type VentilationClass = NonNullable<EntryOptions['class']>;

/** The first match wins, because a fan also has sensors, and a sensor may have buttons. */
const CODES_BY_CLASS: readonly (readonly [VentilationClass, readonly string[]])[] = [
  ['fan', ['31D9', '31DA']],
  ['air_sensor', ['1298', '12A0', '2E10', '31E0']],
  ['remote', ['22F1', '22F3']],
];

/** A device's class, from its previous class and the report that it has just sent, if any. */
export function classOf(previousClass: unknown, report: Message | undefined): VentilationClass | undefined {
  const code = report?.code ?? '';
  // Only a fan has several humidity sensors.
  if (code === '12A0' && report?.isList) return 'fan';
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

export const outdoorHumidity: Channel = { ...humidity, name: 'outdoor_humidity', label: 'Outdoor humidity' };

/** A unit without a humidity sensor may report 0. */
export function humidityOf(fraction: Json | undefined): Value {
  return percentOf(fraction) || null;
}

/** One element of 12A0. In a list, 00 is indoors and 02 outdoors, whose temperature is not the fan's outdoor temperature. */
export function readHumidity(fields: Fields): Values {
  if (fields.hvac_idx === '02') return { outdoor_humidity: humidityOf(fields.outdoor_humidity) };
  if (fields.hvac_idx === '01') return {};
  return { humidity: humidityOf(fields.indoor_humidity), temperature: numberOf(fields.temperature) };
}

export const remote: DeviceKind = {
  describe(device) {
    const description = describeVentilation('remote', 'Remote', BATTERY_FEATURES)(device);
    // A remote sends only when a key is pressed, so it never goes offline.
    return { ...description, features: [keysFeature(device), ...description.features], offlineAfterMs: undefined };
  },
  readers: { '1060': readBattery },
};

const AIR_SENSOR_FEATURES = [
  ...[co2, humidity, temperature, celsius('dew_point', 'Dew point'), occupancy, outdoorHumidity].map(sensor),
  diagnostic(percent('ventilation_demand', 'Ventilation demand')),
  ...BATTERY_FEATURES,
];

export const airSensor: DeviceKind = {
  describe(device) {
    const description = describeVentilation('air_sensor', 'Air sensor', AIR_SENSOR_FEATURES)(device);
    if (!device.state.has_keys) return description;
    return { ...description, features: [...description.features, keysFeature(device)] };
  },
  readers: {
    '1060': readBattery,
    '1298': (fields) => ({ co2: numberOf(fields.co2_level) }),
    '12A0': (fields) => {
      const values = readHumidity(fields);
      return 'humidity' in values ? { ...values, dew_point: numberOf(fields.dewpoint_temp) } : values;
    },
    '2E10': (fields) => ({ occupancy: scalarOf(fields.presence_detected) }),
    '31E0': (fields) => ({ ventilation_demand: percentOf(fields.vent_demand) }),
  },
};

/** It is online while the gateway sends its CO2 or humidity. */
export const fakedAirSensor: DeviceKind = {
  describe(device) {
    const channel = device.topology.entry(device.address).measures === 'co2' ? co2 : humidity;
    return { ...fakedSensor.describe(device), features: [sensor({ ...channel, assumed: true })] };
  },
  readers: airSensor.readers,
};
