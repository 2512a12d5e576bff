/** The module itself: its buttons, inputs, detectors, measurements, program and display. */
import {
  type Channel,
  config,
  diagnostic,
  type Feature,
  rarelyUsed,
  sensor,
  type Value,
  type Values,
} from '../../../core/devices/feature.js';
import { choice, yesNo } from '../../../core/devices/vocabulary.js';
import { Rejection } from '../../../core/errors.js';
import { PROGRAMS } from '../catalogue/builders.js';
import { channelsOf, reports } from '../catalogue/index.js';
import { type ChannelFields, MODULE_CHANNEL } from '../codec/channel-fields.js';
import { locateChannel, type Module } from '../device-cache.js';
import type { Transaction } from '../transaction.js';
import { type DeviceContext, type DeviceKind, labelOf, onOff, PERMANENT, pickScalars } from './device-kind.js';
import { measurementFeatures, readMeasurements } from './measurements.js';

const LONGEST_MEMO = 63;
const MEMO_CHARACTERS_PER_FRAME = 5;

const MEMO: Feature = {
  kind: 'setting',
  channels: [{ name: 'memo', label: 'Memo', type: 'text', min: 0, max: LONGEST_MEMO, writable: true, assumed: true }],
};

/** The event type for each field of an `edges` message. */
export const BUTTON_EVENTS: Readonly<Record<string, string>> = {
  pressed: 'press',
  long_pressed: 'long_press',
  released: 'release',
};

/** The detectors that are of use in most houses. */
const MAIN_DETECTORS = ['occupancy', 'dark', 'bell', 'door'];

/** Leaves out the inputs that count pulses, and the channels of a disabled sub-address, which never report. */
function activeChannels(module: Module, ...kinds: readonly ('button' | 'input' | 'alarm')[]): number[] {
  return channelsOf(module.model, ...kinds).filter(
    (channel) => !module.counters[channel] && locateChannel(module, channel),
  );
}

export function isButton(module: Module, channel: number): boolean {
  return activeChannels(module, 'button', 'input').includes(channel);
}

/** For a detector, an input or an alarm: the channel that shows whether its contact is closed. */
function contactChannel(module: Module, channel: number): Channel | undefined {
  const detector = module.model.detectors?.[channel];
  if (detector) return yesNo(detector, labelOf(detector), /^(occupancy|motion)/.test(detector) ? 'motion' : undefined);
  const kind = (['input', 'alarm'] as const).find((candidate) => activeChannels(module, candidate).includes(channel));
  return kind && yesNo(`${kind}_${channel}`, module.names[channel] || `${labelOf(kind)} ${channel}`);
}

function buttonFeatures(module: Module, number: number): Feature[] {
  const { messages } = module.model;
  const label = module.names[number] || `Button ${number}`;
  const event: Feature = {
    kind: 'button',
    channels: [{ name: `button_${number}`, label, type: 'event', values: Object.values(BUTTON_EVENTS) }],
  };
  // A panel has up to 32 buttons. A button without a name counts as unused, and gets no controls.
  if (!module.names[number]) return [{ ...event, category: 'diagnostic' }];
  const features = [config({ name: `press_${number}`, label: `Press ${label}`, type: 'action' })];
  if ('led_on' in messages)
    features.push(config({ ...choice(`led_${number}`, `${label} LED`, ['off', 'on', 'slow', 'fast']), assumed: true }));
  if ('lock' in messages) features.push(config({ name: `lock_${number}`, label: `Lock ${label}`, type: 'switch' }));
  return [event, ...features.map(rarelyUsed)];
}

function moduleFeatures(device: DeviceContext): Feature[] {
  const { module } = device;
  const { model } = module;
  const detectors = Object.keys(model.detectors ?? {}).map(Number);
  const contacts = [...activeChannels(module, 'input', 'alarm'), ...detectors].flatMap((number) => {
    const channel = contactChannel(module, number);
    if (!channel) return [];
    return module.names[number] || MAIN_DETECTORS.includes(channel.name) ? sensor(channel) : diagnostic(channel);
  });
  const features = [
    ...activeChannels(module, 'button', 'input').flatMap((number) => buttonFeatures(module, number)),
    ...contacts,
    ...measurementFeatures(device),
  ];
  if ('select_program' in model.messages)
    features.push(rarelyUsed(config(choice('program', 'Program', Object.values(PROGRAMS ?? {})))));
  if (reports(model, 'clock_alarm_1'))
    features.push(
      ...[1, 2].map((number) => diagnostic(yesNo(`clock_alarm_${number}`, `Clock alarm ${number}`))).map(rarelyUsed),
    );
  if ('memo' in model.messages) features.push(MEMO);
  // This gives every module at least one entity, so that it exists as a device to list its outputs under.
  features.push(diagnostic({ name: 'firmware', label: 'Firmware', type: 'text' }));
  return features;
}

/** Converts the fields of one channel, or of the module as a whole, to the module's values. */
export function readModule(module: Module, channel: number, fields: ChannelFields): Values {
  const values: Record<string, Value> = { ...readMeasurements(module, channel, fields) };
  if (channel === MODULE_CHANNEL)
    return { ...values, ...pickScalars(fields, 'program', 'clock_alarm_1', 'clock_alarm_2') };
  const contact = 'closed' in fields && contactChannel(module, channel);
  if (contact) values[contact.name] = fields.closed === true;
  if ('locked' in fields && isButton(module, channel)) values[`lock_${channel}`] = onOff(fields.locked);
  return values;
}

async function sendMemo(text: string, transaction: Transaction): Promise<void> {
  const bytes = Buffer.concat([Buffer.from(text, 'latin1'), Buffer.alloc(MEMO_CHARACTERS_PER_FRAME)]);
  for (let offset = 0; offset <= text.length; offset += MEMO_CHARACTERS_PER_FRAME)
    await transaction.send('memo', { offset, characters: bytes.readUIntBE(offset, MEMO_CHARACTERS_PER_FRAME) });
}

/** Sets one value. Returns `undefined` if the module confirmed it, or else the values that are only assumed. */
async function setValue(
  module: Module,
  name: string,
  value: Value,
  transaction: Transaction,
): Promise<Values | undefined> {
  const [kind, suffix] = name.split('_');
  const button = Number(suffix);
  const { address, channel = 0 } = locateChannel(module, button) ?? {};
  const values = { [name]: value };
  switch (kind) {
    case 'program':
      await transaction.sendAndConfirm('select_program', { program: String(value) }, values);
      return undefined;
    case 'lock':
      await transaction.sendAndConfirm(
        value === 'ON' ? 'lock' : 'unlock',
        { channel: button, seconds: PERMANENT },
        values,
      );
      return undefined;
    case 'press':
      await transaction.send('edges', { pressed: [channel] }, address);
      await transaction.send('edges', { released: [channel] }, address);
      return {};
    case 'led':
      await transaction.send(`led_${value}`, { leds: [channel] }, address);
      break;
    case 'memo':
      await sendMemo(String(value), transaction);
      break;
  }
  return values;
}

export const wholeModule: DeviceKind = {
  model: 'Module',
  features: moduleFeatures,
  async set({ module }, values, transaction) {
    if (/[^ -þ]/.test(String(values.memo ?? '')))
      throw new Rejection('memo can show only the letters of Western Europe.');
    let assumed: Values | undefined;
    for (const [name, value] of Object.entries(values)) {
      const unconfirmed = await setValue(module, name, value, transaction);
      if (unconfirmed) assumed = { ...assumed, ...unconfirmed };
    }
    return assumed;
  },
};
