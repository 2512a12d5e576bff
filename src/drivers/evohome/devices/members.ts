/** The devices that serve a zone, hot water or the boiler. They obey the controller, and are only read. */
import { HOUR, MINUTE } from '../../../core/clock.js';
import { diagnostic, type Feature, sensor, type Values } from '../../../core/feature.js';
import {
  battery,
  batteryLow,
  heatDemand,
  setpoint,
  signal,
  temperature,
  windowOpen,
} from '../../../core/vocabulary.js';
import { isZone, partOf } from '../address.js';
import type { Fields } from '../codec/values.js';
import { polling } from '../question.js';
import { HONEYWELL, type Kind, numberOf, onOff, percentOf, plain, readBoilerDemand, type Subject } from './kind.js';

/** A battery device speaks when something changes, and otherwise only now and then. */
const BATTERY_SILENCE = 6 * HOUR;
const MAINS_SILENCE = HOUR;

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

export function member(model: string, noun: string, silence: number, features: readonly Feature[]): Kind['describe'] {
  const all = [...features, diagnostic(signal)];
  return (subject) => ({ model, manufacturer: HONEYWELL, ...placing(subject, noun), features: all, silence });
}

const BATTERY = [diagnostic(battery), diagnostic(batteryLow)];

function readBattery(fields: Fields): Values {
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

export const underfloorController: Kind = {
  describe: member('Underfloor controller', 'Underfloor controller', MAINS_SILENCE, [sensor(heatDemand)]),
  reads: { '3150': readBoilerDemand },
};

export const stranger: Kind = {
  describe: (subject) => ({
    ...member('RAMSES device', 'Device', BATTERY_SILENCE, [])(subject),
    manufacturer: undefined,
  }),
  reads: {},
};
