/** The members of a zone, of hot water or of a controller. The controller commands them, and the gateway only reads them. */

import { diagnostic, type Feature, sensor, type Values } from '../../../core/devices/feature.js';
import {
  battery,
  batteryLow,
  celsius,
  heatDemand,
  outdoorTemperature,
  percent,
  setpoint,
  signal,
  temperature,
  windowOpen,
} from '../../../core/devices/vocabulary.js';
import { HOUR, MINUTE } from '../../../core/time/clock.js';
import { isZone } from '../address.js';
import { isController } from '../codec/device-id.js';
import type { Fields } from '../codec/values.js';
import { pollsFor } from '../radio/read-request.js';
import { numberOf, onOff, percentOf, readBoilerDemand, scalarOf } from './conversions.js';
import { type DeviceContext, type DeviceKind, HONEYWELL, reportedFeatures } from './device-kind.js';
import { nameInSystem, zoneNameOf } from './system-name.js';

/** A battery device reports when a value changes, and otherwise only rarely. */
export const BATTERY_OFFLINE_AFTER = 6 * HOUR;
export const MAINS_OFFLINE_AFTER = HOUR;

const NAMES_BY_ROLE: Readonly<Record<string, string>> = {
  hotwater_valve: 'Hot water valve',
  heating_valve: 'Heating valve',
  appliance_control: 'Boiler',
};

/** If the zone is known, the names are "Lounge valve", "Lounge valve 2" and so on, and the area is "Lounge". */
function nameAndParentOf(device: DeviceContext, noun: string): { name: string; area?: string; parent?: string } {
  const { address, topology } = device;
  const membership = topology.membershipOf(address);
  if (!membership) return { name: `${noun} ${address.slice(3)}` };
  const { owner: parent, role } = membership;
  if (!isZone(parent))
    return { name: isController(parent) ? nameInSystem(NAMES_BY_ROLE[role] ?? noun, parent, device) : noun, parent };
  const area = topology.nameOf(parent);
  const position = topology.get(parent, role).indexOf(address) + 1;
  return {
    name: `${zoneNameOf(parent, device)} ${noun.toLowerCase()}${position > 1 ? ` ${position}` : ''}`,
    area,
    parent,
  };
}

/** An `optional` feature appears once the device has reported a value for it. */
export function describeMember(
  model: string,
  noun: string,
  offlineAfterMs: number,
  features: readonly Feature[],
  optional: readonly Feature[] = [],
): DeviceKind['describe'] {
  return (device) => ({
    model,
    manufacturer: HONEYWELL,
    ...nameAndParentOf(device, noun),
    features: [...features, ...reportedFeatures(device.state, optional), diagnostic(signal)],
    offlineAfterMs,
  });
}

export const BATTERY_FEATURES = [diagnostic(battery), diagnostic(batteryLow)];

export function readBattery(fields: Fields): Values {
  return { battery: percentOf(fields.battery_level), battery_low: scalarOf(fields.battery_low) };
}

function readTemperature(fields: Fields): Values {
  return { temperature: numberOf(fields.temperature) };
}

const ROOM_READERS: DeviceKind['readers'] = {
  '1060': readBattery,
  '2309': (fields) => ({ setpoint: numberOf(fields.setpoint) }),
  '30C9': readTemperature,
};

export const valve: DeviceKind = {
  describe: describeMember('Radiator valve', 'Valve', BATTERY_OFFLINE_AFTER, [
    sensor(temperature),
    diagnostic(setpoint),
    diagnostic(heatDemand),
    diagnostic(windowOpen),
    ...BATTERY_FEATURES,
  ]),
  readers: {
    ...ROOM_READERS,
    '12B0': (fields) => ({ window_open: scalarOf(fields.window_open) }),
    '3150': (fields) => ({ heat_demand: percentOf(fields.heat_demand) }),
  },
};

function readBounds({ setpoint_bounds: bounds }: Fields): Values {
  return Array.isArray(bounds) ? { min_setpoint: numberOf(bounds[0]), max_setpoint: numberOf(bounds[1]) } : {};
}

export const thermostat: DeviceKind = {
  describe: describeMember(
    'Thermostat',
    'Thermostat',
    BATTERY_OFFLINE_AFTER,
    [sensor(temperature), diagnostic(setpoint), diagnostic(heatDemand), ...BATTERY_FEATURES],
    [diagnostic(celsius('min_setpoint', 'Lowest setpoint')), diagnostic(celsius('max_setpoint', 'Highest setpoint'))],
  ),
  readers: {
    ...ROOM_READERS,
    '0008': (fields) => ({ heat_demand: percentOf(fields.relay_demand) }),
    '2209': readBounds,
    '22C9': readBounds,
  },
};

export const cylinderSensor: DeviceKind = {
  describe: describeMember('Cylinder sensor', 'Cylinder sensor', BATTERY_OFFLINE_AFTER, [
    sensor(temperature),
    ...BATTERY_FEATURES,
  ]),
  readers: { '1060': readBattery, '1260': readTemperature },
};

function readRelay(fields: Fields): Values {
  return { state: onOff(fields.modulation_level) };
}

export const relay: DeviceKind = {
  describe: describeMember('Relay', 'Relay', MAINS_OFFLINE_AFTER, [
    sensor({ name: 'state', label: 'State', type: 'switch', quantity: 'running' }),
    diagnostic(heatDemand),
  ]),
  readers: {
    '0008': (fields) => ({ heat_demand: percentOf(fields.relay_demand) }),
    '3EF0': readRelay,
    '3EF1': readRelay,
  },
  polls: ({ address }) => pollsFor(address, { '3EF1': 5 * MINUTE, '0008': 15 * MINUTE }),
};

const CIRCUITS = Array.from({ length: 8 }, (_, n) => n + 1);

/** Channel names count circuits from 1, and frames count them from 0. */
function circuitNumber(index: Fields[string]): number {
  return Number.parseInt(String(index), 16) + 1;
}

function readPump({ ch_active, cool_active }: Fields): Values {
  if (ch_active === undefined) return {};
  if (cool_active) return { pump: 'cooling' };
  return { pump: ch_active ? 'heating' : 'off' };
}

export const underfloorController: DeviceKind = {
  describe: describeMember(
    'Underfloor controller',
    'Underfloor controller',
    MAINS_OFFLINE_AFTER,
    [sensor(heatDemand)],
    [
      sensor({ name: 'pump', label: 'Pump', type: 'enum', values: ['off', 'heating', 'cooling'] }),
      ...CIRCUITS.flatMap((n) => [
        diagnostic(percent(`heat_demand_${n}`, `Circuit ${n} heat demand`)),
        diagnostic(celsius(`setpoint_${n}`, `Circuit ${n} setpoint`)),
      ]),
    ],
  ),
  readers: {
    '22C9': ({ ufh_idx, setpoint_bounds: bounds }): Values =>
      ufh_idx && Array.isArray(bounds) ? { [`setpoint_${circuitNumber(ufh_idx)}`]: numberOf(bounds[0]) } : {},
    '3150': (fields) =>
      fields.ufx_idx
        ? { [`heat_demand_${circuitNumber(fields.ufx_idx)}`]: percentOf(fields.heat_demand) }
        : readBoilerDemand(fields),
    '3EF0': readPump,
  },
};

export const outdoorSensor: DeviceKind = {
  describe: describeMember(
    'Outdoor sensor',
    'Outdoor sensor',
    BATTERY_OFFLINE_AFTER,
    [sensor(outdoorTemperature)],
    BATTERY_FEATURES,
  ),
  readers: {
    '0002': (fields) => ({ outdoor_temperature: numberOf(fields.temperature) }),
    '1060': readBattery,
    '1290': (fields) => ({ outdoor_temperature: numberOf(fields.outdoor_temp) }),
  },
};

/** It is online while the gateway sends its temperature. */
export const fakedSensor: DeviceKind = {
  describe: (device) => ({
    model: 'Faked sensor',
    ...nameAndParentOf(device, 'Sensor'),
    features: [sensor({ ...temperature, assumed: true })],
    offlineAfterMs: 15 * MINUTE,
  }),
  readers: { '1260': readTemperature, '30C9': readTemperature },
};

export const unknownDevice: DeviceKind = {
  describe: (device) => ({
    ...describeMember('RAMSES device', 'Device', BATTERY_OFFLINE_AFTER, [])(device),
    manufacturer: undefined,
  }),
  readers: {},
};
