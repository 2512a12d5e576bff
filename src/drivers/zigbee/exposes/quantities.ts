/** Finds the quantity of an expose. Both the name and the unit must match, because Home Assistant checks the pair. */
import type { Quantity } from '../../../core/devices/feature.js';

const UNIT_SPELLINGS: Readonly<Record<string, string>> = {
  C: '°C',
  '℃': '°C',
  ºC: '°C',
  lux: 'lx',
  Lx: 'lx',
  m3: 'm³',
  sec: 's',
  Sec: 's',
  seconds: 's',
  minutes: 'min',
};

const ANY_NAME = /^/;

const NUMERIC_QUANTITIES: readonly (readonly [name: RegExp, units: readonly string[], Quantity])[] = [
  [/temperature|dew_point/, ['°C'], 'temperature'],
  [/^battery(_percentage)?$/, ['%'], 'battery'],
  [/humidity/, ['%'], 'humidity'],
  [/moisture/, ['%'], 'moisture'],
  [/pressure/, ['hPa', 'kPa', 'bar', 'psi'], 'pressure'],
  [/^e?co2/, ['ppm'], 'carbon_dioxide'],
  [/^pm25/, ['µg/m³'], 'pm25'],
  [/illuminance/, ['lx'], 'illuminance'],
  [/power|^instantaneous_demand$/, ['W', 'kW'], 'power'],
  [ANY_NAME, ['kWh', 'Wh'], 'energy'],
  [/^gas/, ['m³'], 'gas'],
  [/water|consum|irrigation|^volume$/, ['m³', 'L', 'gal'], 'water'],
  [ANY_NAME, ['m³/h', 'L/min', 'L/h', 'gal/min'], 'volume_flow_rate'],
  [/volt/, ['V', 'mV'], 'voltage'],
  [/current/, ['A', 'mA'], 'current'],
  [/frequency/, ['Hz'], 'frequency'],
];

const BINARY_QUANTITIES: Readonly<Record<string, Quantity>> = {
  occupancy: 'occupancy',
  presence: 'occupancy',
  contact: 'door',
  window_open: 'window',
  battery_low: 'battery',
  tamper: 'tamper',
  water_leak: 'moisture',
  smoke: 'smoke',
  gas: 'gas',
  carbon_monoxide: 'carbon_monoxide',
  vibration: 'vibration',
  running: 'running',
  fault: 'problem',
};

export function canonicalUnit(unit: string | null | undefined): string | undefined {
  const trimmed = unit?.trim();
  return trimmed ? (UNIT_SPELLINGS[trimmed] ?? trimmed) : undefined;
}

export function quantityOfNumber(name: string, unit = ''): Quantity | undefined {
  return NUMERIC_QUANTITIES.find(([pattern, units]) => units.includes(unit) && pattern.test(name))?.[2];
}

export function quantityOfBinary(name: string): Quantity | undefined {
  return Object.hasOwn(BINARY_QUANTITIES, name) ? BINARY_QUANTITIES[name] : undefined;
}

/** Whether the value is about the device itself, and not about the house. */
export function isDiagnostic(name: string, unit: string | undefined): boolean {
  return (
    /^(battery|tamper|device_temperature|power_outage_count|heat_demand)/.test(name) ||
    (name === 'voltage' && unit === 'mV')
  );
}
