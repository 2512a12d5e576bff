/** A fan's parameters as settings. A fan has only those that it has reported, each with the range that it gave. */
import { type Channel, config, diagnostic, type Feature, type Values } from '../../../core/devices/feature.js';
import { amount, celsius, choice } from '../../../core/devices/vocabulary.js';
import { Failure } from '../../../core/errors.js';
import { DAY } from '../../../core/time/clock.js';
import { type FanParameter, parameterRequest, parameterWrite, readParameter } from '../codec/fan-parameter.js';
import type { Frame } from '../codec/frame.js';
import type { Fields } from '../codec/values.js';
import type { PolledRequest } from '../radio/read-request.js';
import type { Transaction } from '../transaction.js';
import type { DeviceContext } from './device-kind.js';

interface Setting {
  readonly id: number;
  /** Some models use the same id with another data type, for something else. */
  readonly type: number;
  readonly channel: Channel;
}

const RATE_TYPE = 0x0f;
const FIRST_RATE_ID = 0x3d;
const RATE_CHANNELS = ['Away', 'Low', 'Medium', 'High'].flatMap((mode) =>
  ['supply', 'exhaust'].map((side) => amount(`${mode.toLowerCase()}_${side}_rate`, `${mode} ${side} rate`, '%')),
);

/** The menu of an Orcon's display. */
const SETTINGS: readonly Setting[] = [
  ...RATE_CHANNELS.map((channel, n) => ({ id: FIRST_RATE_ID + n, type: RATE_TYPE, channel })),
  { id: 0x95, type: RATE_TYPE, channel: amount('boost_rate', 'Boost rate', '%') },
  { id: 0x31, type: 0x10, channel: amount('filter_interval', 'Filter interval', 'd') },
  { id: 0x4e, type: 0x00, channel: choice('humidity_mode', 'Mode when humid', ['medium', 'high']) },
  { id: 0x52, type: 0x01, channel: amount('humidity_sensitivity', 'Humidity sensitivity', '%') },
  { id: 0x54, type: 0x00, channel: amount('humidity_overrun', 'Humidity overrun', 'min') },
  { id: 0x75, type: 0x92, channel: celsius('comfort_temperature', 'Comfort temperature') },
];

/** Parameters have been seen only from Orcons. Another make is asked for this one, and for the rest if it answers. */
const PROBE_ID = 0x3f;

export function parameterFeatures({ address, topology, state }: DeviceContext): Feature[] {
  const { make, remote } = topology.entry(address);
  return SETTINGS.filter(({ channel }) => channel.name in state).map(({ channel }) => {
    const range = state[`range_${channel.name}`];
    const [min, max, step] = Array.isArray(range) && !channel.values ? range.map(Number) : [];
    if (make && remote) return config({ ...channel, min, max, step });
    return diagnostic({ ...channel, writable: false, hasNoStatistics: true });
  });
}

export function readParameterValues(_fields: Fields, _device: DeviceContext, { payload }: Frame): Values {
  const parameter = readParameter(payload);
  const setting = SETTINGS.find(({ id, type }) => id === parameter?.id && type === parameter.type);
  if (!parameter || !setting) return {};
  const { name, values } = setting.channel;
  const { value, min, max, step } = parameter;
  return { [name]: values ? (values[value] ?? null) : value, [`range_${name}`]: [min, max, step] };
}

/** The requests have the remote's id, because a fan may answer only the devices that are bound to it. */
export function parameterPolls({ address, topology, state }: DeviceContext): PolledRequest[] {
  const { make, remote } = topology.entry(address);
  if (!make || !remote) return [];
  const asksForAll = make === 'orcon' || SETTINGS.some(({ channel }) => channel.name in state);
  const ids = asksForAll ? SETTINGS.map(({ id }) => id) : [PROBE_ID];
  return ids.map((id) => ({ request: parameterRequest(remote, address, id), intervalMs: DAY }));
}

function nearestStep(value: number, { min, max, step }: FanParameter): number {
  return Math.min(max, min + Math.round((value - min) / step) * step);
}

async function writeParameter(request: Frame, name: string, value: number, transaction: Transaction): Promise<void> {
  const { payload } = await transaction.exchange(request);
  const before = readParameter(payload);
  if (!before) throw new Failure(`the fan gives no range for ${name}.`);
  if (value < before.min || value > before.max)
    throw new Failure(`the fan takes ${name} only from ${before.min} to ${before.max}.`);
  const write = parameterWrite(request, payload, nearestStep(value, before));
  const wanted = readParameter(write.payload)?.value;
  const reply = await transaction.exchange(write);
  const actual = readParameter(reply.payload)?.value;
  if (actual !== wanted)
    throw new Failure(`the fan answered, but its ${name} is ${actual ?? 'unknown'}, not ${wanted}.`);
}

/** Writes each parameter that `values` names, and returns once the fan has reported the new values. */
export async function writeParameters(values: Values, remote: string, transaction: Transaction): Promise<void> {
  for (const { id, channel } of SETTINGS) {
    const given = values[channel.name];
    if (given === undefined) continue;
    const value = channel.values?.indexOf(String(given)) ?? Number(given);
    await writeParameter(parameterRequest(remote, transaction.address, id), channel.name, value, transaction);
  }
}
