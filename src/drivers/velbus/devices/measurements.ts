/** What a module measures and counts. */
import { type Channel, type Feature, sensor, type Values } from '../../../core/devices/feature.js';
import { amount, percent, temperature } from '../../../core/devices/vocabulary.js';
import { HOUR } from '../../../core/time/clock.js';
import { reports } from '../catalogue/index.js';
import { type ChannelFields, MODULE_CHANNEL } from '../codec/channel-fields.js';
import type { Module } from '../device-cache.js';
import { type DeviceContext, pickScalars } from './device-kind.js';

const MODULE_MEASUREMENTS: readonly Channel[] = [
  temperature,
  // The manuals give no unit for the light level.
  amount('light_level', 'Light level'),
  amount('illuminance', 'Illuminance', 'lx', 'illuminance'),
  amount('rain', 'Rain', 'mm/h', 'precipitation_intensity'),
  amount('wind_speed', 'Wind speed', 'km/h', 'wind_speed'),
];

const POWER = amount('power', 'Power', 'W', 'power');

/** The setup of an analogue input decides which of these it measures, so each is offered once it has a value. */
const CHANNEL_MEASUREMENTS: readonly Channel[] = [
  POWER,
  amount('voltage', 'Voltage', 'V', 'voltage'),
  amount('current', 'Current', 'A', 'current'),
  amount('resistance', 'Resistance', 'Ω'),
  amount('pulse_period', 'Period', 'µs'),
  percent('load', 'Load'),
];

/** By the counter's unit. Cubic metres are assumed to be gas, and litres to be water. */
const COUNTER_CHANNELS = {
  kWh: { total: amount('energy', 'Energy', 'kWh', 'energy'), rate: POWER },
  'm³': { total: amount('gas', 'Gas', 'm³', 'gas'), rate: amount('flow', 'Flow', 'm³/h', 'volume_flow_rate') },
  L: { total: amount('water', 'Water', 'L', 'water'), rate: amount('flow', 'Flow', 'L/h', 'volume_flow_rate') },
};

/** A counter called "Gas meter" gives "Gas meter" and "Gas meter flow". */
function numbered(channel: Channel, number: string | undefined, name?: string): Channel {
  const word = channel.label.toLowerCase();
  const named = name?.toLowerCase().includes(word) ? name : `${name} ${word}`;
  return { ...channel, name: `${channel.name}_${number}`, label: name ? named : `${channel.label} ${number}` };
}

export function measurementFeatures({ module: { model, counters, names }, state }: DeviceContext): Feature[] {
  const isReported = ({ name }: Channel): boolean => reports(model, name);
  const counterChannels = Object.entries(counters).flatMap(([number, { unit }]) => {
    const { total, rate } = COUNTER_CHANNELS[unit];
    // The -20 modules report a rate only in watts.
    const hasRate = unit === 'kWh' || reports(model, 'period');
    const channels = [{ ...total, isTotal: true }, ...(hasRate ? [rate] : [])];
    return channels.map((channel) => numbered(channel, number, names[number]));
  });
  const channelsWithValue = CHANNEL_MEASUREMENTS.filter(isReported).flatMap((channel) =>
    Object.keys(state)
      .sort()
      .filter((key) => key.replace(/_\d+$/, '') === channel.name)
      .map((key) => numbered(channel, key.split('_').at(-1))),
  );
  return [...MODULE_MEASUREMENTS.filter(isReported), ...counterChannels, ...channelsWithValue].map(sensor);
}

function readCounter({ counters }: Module, number: number, fields: ChannelFields): Values {
  const { pulses, pulses_per_unit, period, watts, thousandths } = fields;
  const counter = counters[number];
  if (!counter) return {};
  const { total, rate } = COUNTER_CHANNELS[counter.unit];
  const reading = (channel: Channel, value: number): Values => ({
    [`${channel.name}_${number}`]: Number.isFinite(value) ? Number(value.toFixed(3)) : null,
  });
  if (typeof thousandths === 'number')
    return { ...reading(total, thousandths / 1000), ...(rate === POWER && reading(rate, Number(watts))) };
  const pulsesPerUnit = Number(pulses_per_unit) * counter.multiplier;
  // The period is `null` when the pulses are too far apart to measure.
  const unitsPerHour = period === null ? 0 : HOUR / (Number(period) * pulsesPerUnit);
  return {
    ...reading(total, Number(pulses) / pulsesPerUnit),
    ...reading(rate, rate === POWER ? 1000 * unitsPerHour : unitsPerHour),
  };
}

export function readMeasurements(module: Module, channel: number, fields: ChannelFields): Values {
  if ('pulses' in fields || 'thousandths' in fields) return readCounter(module, channel, fields);
  const measurements = channel === MODULE_CHANNEL ? MODULE_MEASUREMENTS : CHANNEL_MEASUREMENTS;
  const values = pickScalars(fields, ...measurements.map(({ name }) => name));
  if (typeof fields.light_level_high === 'number')
    values.light_level = fields.light_level_high + Number(fields.light_level);
  if (channel === MODULE_CHANNEL) return values;
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [`${name}_${channel}`, value]));
}
