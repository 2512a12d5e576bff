/** The devices that serve a zone, hot water or the boiler. They obey the controller, and are only read. */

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
import { isZone, partOf } from '../address.js';
import type { Fields } from '../codec/values.js';
import { polling } from '../question.js';
import {
  answered,
  HONEYWELL,
  type Kind,
  numberOf,
  onOff,
  percentOf,
  plain,
  readBoilerDemand,
  type Subject,
} from './kind.js';

/** A battery device speaks when something changes, and otherwise only now and then. */
export const BATTERY_SILENCE = 6 * HOUR;
export const MAINS_SILENCE = HOUR;

const NAMES: Readonly<Record<string, string>> = {
  hotwater_valve: 'Hot water valve',
  heating_valve: 'Heating valve',
  appliance_control: 'Boiler',
};

/** "Lounge valve" and "Lounge valve 2" in the lounge, where their zone is known. */
function placing({ address, topology }: Subject, noun: string): { name: string; area?: string; parent?: string } {
  const post = topology.postOf(address);
  if (!post) return { name: `${noun} ${address.slice(3)}` };
  const { owner: parent, role } = post;
  if (!isZone(parent)) return { name: NAMES[role] ?? noun, parent };
  const area = topology.nameOf(parent);
  const rank = topology.get(parent, role).indexOf(address) + 1;
  return {
    name: `${area ?? `Zone ${partOf(parent)}`} ${noun.toLowerCase()}${rank > 1 ? ` ${rank}` : ''}`,
    area,
    parent,
  };
}

/** An `optional` feature appears once the device has given a value for it. */
export function member(
  model: string,
  noun: string,
  silence: number,
  features: readonly Feature[],
  optional: readonly Feature[] = [],
): Kind['describe'] {
  return (subject) => ({
    model,
    manufacturer: HONEYWELL,
    ...placing(subject, noun),
    features: [...features, ...answered(subject.state, optional), diagnostic(signal)],
    offlineAfterMs: silence,
  });
}

export const BATTERY = [diagnostic(battery), diagnostic(batteryLow)];

export function readBattery(fields: Fields): Values {
  return { battery: percentOf(fields.battery_level), battery_low: plain(fields.battery_low) };
}

function readTemperature(fields: Fields): Values {
  return { temperature: numberOf(fields.temperature) };
}

const ROOM_READS: Kind['reads'] = {
  '1060': readBattery,
  '2309': (fields) => ({ setpoint: numberOf(fields.setpoint) }),
  '30C9': readTemperature,
};

export const valve: Kind = {
  describe: member('Radiator valve', 'Valve', BATTERY_SILENCE, [
    sensor(temperature),
    diagnostic(setpoint),
    sensor(heatDemand),
    diagnostic(windowOpen),
    ...BATTERY,
  ]),
  reads: {
    ...ROOM_READS,
    '12B0': (fields) => ({ window_open: plain(fields.window_open) }),
    '3150': (fields) => ({ heat_demand: percentOf(fields.heat_demand) }),
  },
};

export const thermostat: Kind = {
  describe: member('Thermostat', 'Thermostat', BATTERY_SILENCE, [
    sensor(temperature),
    diagnostic(setpoint),
    diagnostic(heatDemand),
    ...BATTERY,
  ]),
  reads: { ...ROOM_READS, '0008': (fields) => ({ heat_demand: percentOf(fields.relay_demand) }) },
};

export const cylinderSensor: Kind = {
  describe: member('Cylinder sensor', 'Cylinder sensor', BATTERY_SILENCE, [sensor(temperature), ...BATTERY]),
  reads: { '1060': readBattery, '1260': readTemperature },
};

function readRelay(fields: Fields): Values {
  return { state: onOff(fields.modulation_level) };
}

export const relay: Kind = {
  describe: member('Relay', 'Relay', MAINS_SILENCE, [
    sensor({ name: 'state', label: 'State', type: 'switch', quantity: 'running' }),
    sensor(heatDemand),
  ]),
  reads: {
    '0008': (fields) => ({ heat_demand: percentOf(fields.relay_demand) }),
    '3EF0': readRelay,
    '3EF1': readRelay,
  },
  polls: ({ address }) => polling(address, { '3EF1': 5 * MINUTE, '0008': 15 * MINUTE }),
};

const CIRCUITS = Array.from({ length: 8 }, (_, n) => n + 1);

/** People count circuits from 1. */
function circuitOf(index: Fields[string]): number {
  return Number.parseInt(String(index), 16) + 1;
}

export const underfloorController: Kind = {
  describe: member(
    'Underfloor controller',
    'Underfloor controller',
    MAINS_SILENCE,
    [sensor(heatDemand)],
    CIRCUITS.flatMap((n) => [
      sensor(percent(`heat_demand_${n}`, `Circuit ${n} heat demand`)),
      diagnostic(celsius(`setpoint_${n}`, `Circuit ${n} setpoint`)),
    ]),
  ),
  reads: {
    '22C9': ({ ufh_idx, setpoint_bounds: bounds }): Values =>
      ufh_idx && Array.isArray(bounds) ? { [`setpoint_${circuitOf(ufh_idx)}`]: numberOf(bounds[0]) } : {},
    '3150': (fields) =>
      fields.ufx_idx
        ? { [`heat_demand_${circuitOf(fields.ufx_idx)}`]: percentOf(fields.heat_demand) }
        : readBoilerDemand(fields),
  },
};

export const outdoorSensor: Kind = {
  describe: member('Outdoor sensor', 'Outdoor sensor', BATTERY_SILENCE, [sensor(outdoorTemperature)], BATTERY),
  reads: {
    '0002': (fields) => ({ outdoor_temperature: numberOf(fields.temperature) }),
    '1060': readBattery,
    '1290': (fields) => ({ outdoor_temperature: numberOf(fields.outdoor_temp) }),
  },
};

/** It is online for as long as the gateway speaks for it. */
export const fakedSensor: Kind = {
  describe: (subject) => ({
    model: 'Faked sensor',
    ...placing(subject, 'Sensor'),
    features: [sensor({ ...temperature, assumed: true })],
    offlineAfterMs: 15 * MINUTE,
  }),
  reads: { '1260': readTemperature, '30C9': readTemperature },
};

export const stranger: Kind = {
  describe: (subject) => ({
    ...member('RAMSES device', 'Device', BATTERY_SILENCE, [])(subject),
    manufacturer: undefined,
  }),
  reads: {},
};
