/** The module itself: its buttons, inputs, detectors, measurements, program and display. */

import {
  type Channel,
  config,
  diagnostic,
  type Feature,
  sensor,
  type Value,
  type Values,
} from '../../../core/devices/feature.js';
import { choice, yesNo } from '../../../core/devices/vocabulary.js';
import { Rejection } from '../../../core/errors.js';
import { PROGRAMS } from '../catalogue/builders.js';
import { channelsOf, reports } from '../catalogue/index.js';
import { type Facts, MODULE } from '../codec/channel-fields.js';
import { type Module, seatOf } from '../device-cache.js';
import type { Talk } from '../transaction.js';
import { type Kind, onOff, pick, type Subject } from './device-kind.js';
import { measurementFeatures, readMeasurements } from './measurements.js';

const FOR_EVER = 0xff_ff_ff;
const LONGEST_MEMO = 63;
const MEMO_PIECE = 5;

/** By the field of an `edges` message. */
export const EVENTS: Readonly<Record<string, string>> = {
  pressed: 'press',
  long_pressed: 'long_press',
  released: 'release',
};

function spoken(name: string): string {
  return name.replaceAll('_', ' ').replace(/^./, (letter) => letter.toUpperCase());
}

/** An input that counts pulses is no button, and a channel on a disabled sub-address is never heard. */
function inUse(module: Module, ...kinds: readonly ('button' | 'input' | 'alarm')[]): number[] {
  return channelsOf(module.model, ...kinds).filter((channel) => !module.counters[channel] && seatOf(module, channel));
}

export function isButton(module: Module, channel: number): boolean {
  return inUse(module, 'button', 'input').includes(channel);
}

/** The channel that shows whether a contact is closed, for those that have one. */
function contactOf(module: Module, channel: number): Channel | undefined {
  const detector = module.model.detectors?.[channel];
  if (detector) return yesNo(detector, spoken(detector), /^(occupancy|motion)/.test(detector) ? 'motion' : undefined);
  const kind = (['input', 'alarm'] as const).find((each) => inUse(module, each).includes(channel));
  return kind && yesNo(`${kind}_${channel}`, module.names[channel] || `${spoken(kind)} ${channel}`);
}

function buttonFeatures(module: Module, number: number): Feature[] {
  const { messages } = module.model;
  const label = module.names[number] || `Button ${number}`;
  const event: Feature = {
    kind: 'button',
    channels: [{ name: `button_${number}`, label, type: 'event', values: Object.values(EVENTS) }],
  };
  // A panel has up to 32 channels, and those that nobody has named are not in use.
  if (!module.names[number]) return [event];
  return [
    event,
    config({ name: `press_${number}`, label: `Press ${label}`, type: 'action' }),
    ...('led_on' in messages
      ? [config({ ...choice(`led_${number}`, `${label} LED`, ['off', 'on', 'slow', 'fast']), assumed: true })]
      : []),
    ...('lock' in messages ? [config({ name: `lock_${number}`, label: `Lock ${label}`, type: 'switch' })] : []),
  ];
}

function features(subject: Subject): Feature[] {
  const { module } = subject;
  const { model } = module;
  const contacts = [...inUse(module, 'input', 'alarm'), ...Object.keys(model.detectors ?? {}).map(Number)].flatMap(
    (channel) => contactOf(module, channel) ?? [],
  );
  return [
    ...inUse(module, 'button', 'input').flatMap((number) => buttonFeatures(module, number)),
    ...contacts.map(sensor),
    ...measurementFeatures(subject),
    ...('select_program' in model.messages
      ? [config(choice('program', 'Program', Object.values(PROGRAMS ?? {})))]
      : []),
    ...(reports(model, 'clock_alarm_1')
      ? [1, 2].map((n) => diagnostic(yesNo(`clock_alarm_${n}`, `Clock alarm ${n}`)))
      : []),
    ...('memo' in model.messages
      ? [
          {
            kind: 'setting',
            channels: [
              { name: 'memo', label: 'Memo', type: 'text', min: 0, max: LONGEST_MEMO, writable: true, assumed: true },
            ],
          } as const,
        ]
      : []),
    // It gives every module an entity, and so a card for its outputs to stand under.
    diagnostic({ name: 'firmware', label: 'Firmware', type: 'text' }),
  ];
}

/** What a report says of one channel, or of the module as a whole. */
export function readModule(module: Module, channel: number, facts: Facts): Values {
  const values: Record<string, Value> = { ...readMeasurements(module, channel, facts) };
  if (channel === MODULE) return { ...values, ...pick(facts, 'program', 'clock_alarm_1', 'clock_alarm_2') };
  const contact = 'closed' in facts && contactOf(module, channel);
  if (contact) values[contact.name] = facts.closed === true;
  if ('locked' in facts && isButton(module, channel)) values[`lock_${channel}`] = onOff(facts.locked);
  return values;
}

async function showMemo(text: string, talk: Talk): Promise<void> {
  const bytes = Buffer.concat([Buffer.from(text, 'latin1'), Buffer.alloc(MEMO_PIECE)]);
  for (let offset = 0; offset <= text.length; offset += MEMO_PIECE)
    await talk.send('memo', { offset, characters: bytes.readUIntBE(offset, MEMO_PIECE) });
}

export const wholeModule: Kind = {
  model: 'Module',
  features,
  async set({ module }, values, talk) {
    if (/[^ -þ]/.test(String(values.memo ?? '')))
      throw new Rejection('memo can show only the letters of Western Europe.');
    let assumed: Values | undefined;
    for (const [name, value] of Object.entries(values)) {
      const [verb, number] = name.split('_');
      const { address, channel = 0 } = seatOf(module, Number(number)) ?? {};
      if (verb === 'program') await talk.change('select_program', { program: String(value) }, { program: value });
      if (verb === 'lock')
        await talk.change(
          value === 'ON' ? 'lock' : 'unlock',
          { channel: Number(number), seconds: FOR_EVER },
          { [name]: value },
        );
      if (verb === 'program' || verb === 'lock') continue;
      if (verb === 'memo') await showMemo(String(value), talk);
      if (verb === 'led') await talk.send(`led_${value}`, { leds: [channel] }, address);
      if (verb === 'press')
        for (const edge of ['pressed', 'released']) await talk.send('edges', { [edge]: [channel] }, address);
      assumed = { ...assumed, ...(verb !== 'press' && { [name]: value }) };
    }
    return assumed;
  },
};
