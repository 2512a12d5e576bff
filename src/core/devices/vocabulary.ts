/** The channels that mean the same on every bus. */
import type { Channel, Quantity } from './feature.js';

export function celsius(name: string, label: string): Channel {
  return { name, label, type: 'number', unit: '°C', quantity: 'temperature' };
}

export function percent(name: string, label: string): Channel {
  return { name, label, type: 'number', unit: '%', min: 0, max: 100 };
}

export function choice(name: string, label: string, values: readonly string[]): Channel {
  return { name, label, type: 'enum', values, writable: true };
}

export function yesNo(name: string, label: string, quantity?: Quantity): Channel {
  return { name, label, type: 'boolean', quantity };
}

export function amount(name: string, label: string, unit?: string, quantity?: Quantity): Channel {
  return { name, label, type: 'number', unit, quantity };
}

export function withoutStatistics(channel: Channel): Channel {
  return { ...channel, hasNoStatistics: true };
}

export const outdoorTemperature: Channel = celsius('outdoor_temperature', 'Outdoor temperature');
export const humidity: Channel = { ...percent('humidity', 'Humidity'), quantity: 'humidity' };
export const co2: Channel = amount('co2', 'CO2', 'ppm', 'carbon_dioxide');
export const occupancy: Channel = yesNo('occupancy', 'Occupancy', 'occupancy');
export const fault: Channel = yesNo('fault', 'Fault', 'problem');
export const temperature: Channel = celsius('temperature', 'Temperature');
export const setpoint: Channel = celsius('setpoint', 'Setpoint');
export const heatDemand: Channel = percent('heat_demand', 'Heat demand');
export const action: Channel = {
  name: 'action',
  label: 'Action',
  type: 'enum',
  values: ['off', 'idle', 'heating', 'cooling'],
};
export const until: Channel = { name: 'until', label: 'Until', type: 'time', writable: true };
export const windowOpen: Channel = { name: 'window_open', label: 'Window', type: 'boolean', quantity: 'window' };
export const battery: Channel = { ...percent('battery', 'Battery'), quantity: 'battery' };
export const batteryLow: Channel = { name: 'battery_low', label: 'Battery low', type: 'boolean', quantity: 'battery' };
export const signal: Channel = {
  name: 'signal',
  label: 'Signal',
  type: 'number',
  unit: 'dBm',
  quantity: 'signal_strength',
};
