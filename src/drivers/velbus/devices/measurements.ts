/** What a module measures and counts. */
import { type Channel, type Feature, sensor, type Value, type Values } from '../../../core/devices/feature.js';
import { amount, percent, temperature } from '../../../core/devices/vocabulary.js';
import { reports } from '../catalogue/index.js';
import { type Facts, MODULE } from '../codec/channel-fields.js';
import type { Module } from '../device-cache.js';
import { pick, type Subject } from './device-kind.js';

const MS_IN_AN_HOUR = 3_600_000;

const OF_THE_MODULE: readonly Channel[] = [
  temperature,
  // The manuals give it no unit.
  amount('light_level', 'Light level'),
  amount('illuminance', 'Illuminance', 'lx', 'illuminance'),
  amount('rain', 'Rain', 'mm/h', 'precipitation_intensity'),
  amount('wind_speed', 'Wind speed', 'km/h', 'wind_speed'),
];

const power = amount('power', 'Power', 'W', 'power');

/** An analogue input gives one of these, by how it is set up, so each appears with its first value. */
const OF_A_CHANNEL: readonly Channel[] = [
  power,
  amount('voltage', 'Voltage', 'V', 'voltage'),
  amount('current', 'Current', 'A', 'current'),
  amount('resistance', 'Resistance', 'Ω'),
  amount('pulse_period', 'Period', 'µs'),
  percent('load', 'Load'),
];

/** By unit: the total, and its rate. Cubic metres are taken for gas, and litres for water. */
const COUNTED: Readonly<Record<string, readonly [Channel, Channel]>> = {
  kWh: [amount('energy', 'Energy', 'kWh', 'energy'), power],
  'm³': [amount('gas', 'Gas', 'm³', 'gas'), amount('flow', 'Flow', 'm³/h', 'volume_flow_rate')],
  L: [amount('water', 'Water', 'L', 'water'), amount('flow', 'Flow', 'L/h')],
};

function numbered(channel: Channel, number: string | undefined, name?: string): Channel {
  return {
    ...channel,
    name: `${channel.name}_${number}`,
    label: name ? `${name} ${channel.label.toLowerCase()}` : `${channel.label} ${number}`,
  };
}

export function measurementFeatures({ module: { model, counters, names }, state }: Subject): Feature[] {
  const counted = Object.entries(counters).flatMap(([number, { unit }]) => {
    const [total, rate] = COUNTED[unit] ?? [];
    // The -20 modules give a rate in watts only.
    const pair = [total && { ...total, isTotal: true }, (unit === 'kWh' || reports(model, 'period')) && rate];
    return pair.flatMap((channel) => (channel ? [numbered(channel, number, names[number])] : []));
  });
  const seen = OF_A_CHANNEL.filter(({ name }) => reports(model, name)).flatMap((channel) =>
    Object.keys(state)
      .sort()
      .filter((key) => key.replace(/_\d+$/, '') === channel.name)
      .map((key) => numbered(channel, key.split('_').at(-1))),
  );
  return [...OF_THE_MODULE.filter(({ name }) => reports(model, name)), ...counted, ...seen].map(sensor);
}

function readCounter(
  { counters }: Module,
  number: number,
  { pulses, pulses_per_unit, period, watts, thousandths }: Facts,
): Values {
  const counter = counters[number];
  const [total, rate] = COUNTED[counter?.unit ?? ''] ?? [];
  if (!counter || !total || !rate) return {};
  const named = (channel: Channel, value: number): Values => ({
    [`${channel.name}_${number}`]: Number.isFinite(value) ? Number(value.toFixed(3)) : null,
  });
  if (typeof thousandths === 'number')
    return { ...named(total, thousandths / 1000), ...(rate === power && named(rate, Number(watts))) };
  const perUnit = Number(pulses_per_unit) * counter.multiplier;
  // No period means that the pulses are too far apart to time.
  const perHour = period === null ? 0 : MS_IN_AN_HOUR / (Number(period) * perUnit);
  return { ...named(total, Number(pulses) / perUnit), ...named(rate, rate === power ? 1000 * perHour : perHour) };
}

export function readMeasurements(module: Module, channel: number, facts: Facts): Values {
  if ('pulses' in facts || 'thousandths' in facts) return readCounter(module, channel, facts);
  const values: Record<string, Value> = pick(
    facts,
    ...(channel === MODULE ? OF_THE_MODULE : OF_A_CHANNEL).map(({ name }) => name),
  );
  if (typeof facts.light_level_high === 'number')
    values.light_level = facts.light_level_high + Number(facts.light_level);
  return channel === MODULE
    ? values
    : Object.fromEntries(Object.entries(values).map(([name, value]) => [`${name}_${channel}`, value]));
}
