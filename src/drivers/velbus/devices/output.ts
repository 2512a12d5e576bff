/** Relays, dimmers and blinds, as far as the messages of their family go. */

import { type Channel, config, diagnostic, type Feature, type Values } from '../../../core/devices/feature.js';
import { amount, choice, percent, yesNo } from '../../../core/devices/vocabulary.js';
import { Rejection } from '../../../core/errors.js';
import { SECOND } from '../../../core/time/clock.js';
import { reports } from '../catalogue/index.js';
import type { Facts } from '../codec/channel-fields.js';
import type { Fields } from '../codec/message.js';
import type { Talk } from '../transaction.js';
import { type Kind, onOff, pick, type Subject } from './device-kind.js';

const FOR_EVER = 0xff_ff_ff;
/** A longer fade is not waited for. */
const LONGEST_CONFIRMED = 15;

const state: Channel = { name: 'state', label: 'State', type: 'switch', writable: true };
const timer: Channel = {
  ...amount('timer', 'Timer', 's'),
  min: 1,
  max: FOR_EVER - 1,
  writable: true,
  isWriteOnly: true,
};
const OVERRIDES = ['forced_off', 'forced_on', 'forced_up', 'forced_down', 'inhibited'];

function overridesOf({ module }: Subject): string[] {
  return OVERRIDES.filter((name) => `start_${name}` in module.model.messages);
}

function tellsOverride({ module: { model } }: Subject): boolean {
  return reports(model, 'override') || reports(model, 'inhibited');
}

function overrideFeature(subject: Subject): Feature[] {
  const words = ['none', ...overridesOf(subject)];
  return words.length > 1
    ? [config({ ...choice('override', 'Override', words), assumed: !tellsOverride(subject) })]
    : [];
}

function timed({ module }: Subject): Channel[] {
  return 'start_timer' in module.model.messages ? [timer] : [];
}

/** What a report says of one output. */
export function readOutput(facts: Facts): Values {
  const values = pick(facts, 'override', 'moving', 'position');
  if ('inhibited' in facts) values.override = OVERRIDES.find((name) => facts[name]) ?? 'none';
  if (facts.moving && facts.override) values.locked = facts.override === 'locked';
  if (values.locked) values.override = 'none';
  if ('on' in facts) values.state = onOff(facts.on || facts.blinking);
  if (typeof facts.level === 'number')
    Object.assign(values, {
      state: onOff(facts.level),
      brightness: facts.level && Math.max(1, Math.round(facts.level)),
    });
  else if (facts.on === false) values.brightness = 0;
  if (facts.moving === 'opening' || facts.moving === 'closing')
    values.state = facts.moving === 'opening' ? 'OPEN' : 'CLOSE';
  else if (facts.moving)
    values.state = typeof facts.position === 'number' ? (facts.position > 0 ? 'OPEN' : 'CLOSE') : 'STOP';
  return values;
}

async function setOverride(subject: Subject, { override }: Values, talk: Talk): Promise<Values | undefined> {
  if (override === undefined) return undefined;
  const { channel } = subject;
  // One override hides another, so all the others are ended.
  const act = async (): Promise<void> => {
    for (const name of overridesOf(subject)) if (name !== override) await talk.send(`end_${name}`, { channel });
    if (override !== 'none') await talk.send(`start_${override}`, { channel, seconds: FOR_EVER });
  };
  await (tellsOverride(subject) ? talk.confirm(act, (reported) => reported.override === override) : act());
  return tellsOverride(subject) ? undefined : { override };
}

function refuseTimerWith(values: Values): void {
  if ('timer' in values && (values.state === 'OFF' || 'brightness' in values))
    throw new Rejection('a timer switches on, and goes with no other value.');
}

export const relay: Kind = {
  model: 'Relay',
  features: (subject) => [{ kind: 'switch', channels: [state, ...timed(subject)] }, ...overrideFeature(subject)],
  async set(subject, values, talk) {
    const { channel } = subject;
    refuseTimerWith(values);
    const assumed = await setOverride(subject, values, talk);
    if ('timer' in values)
      await talk.change('start_timer', { channel, seconds: Number(values.timer) }, { state: 'ON' });
    else if (values.state)
      await talk.change(values.state === 'ON' ? 'switch_on' : 'switch_off', { channel }, { state: values.state });
    return assumed;
  },
};

/** Each family takes the one of these that it has a field for. */
function speedOf(seconds: number, distance: number): Fields {
  return {
    seconds,
    seconds_for_all: Math.min(0xfffe, (seconds * 100) / Math.max(1, distance)),
    fade: seconds > 0 ? 'time' : 'direct',
  };
}

export const dimmer: Kind = {
  model: 'Dimmer',
  features: (subject) => [
    {
      kind: 'light',
      channels: [
        state,
        { ...percent('brightness', 'Brightness'), writable: true },
        { ...amount('transition', 'Transition', 's'), min: 0, max: 0xfffe, writable: true, isWriteOnly: true },
        ...timed(subject),
      ],
    },
    ...overrideFeature(subject),
  ],
  async set(subject, values, talk) {
    const { channel } = subject;
    refuseTimerWith(values);
    const level =
      values.state === 'OFF' ? 0 : typeof values.brightness === 'number' ? Math.round(values.brightness) : undefined;
    if ('transition' in values && level === undefined && !values.state)
      throw new Rejection('transition goes with a state or a brightness.');
    const assumed = await setOverride(subject, values, talk);
    if ('timer' in values)
      await talk.change('start_timer', { channel, seconds: Number(values.timer) }, { state: 'ON' });
    if ('timer' in values || (level === undefined && !values.state)) return assumed;
    const seconds = Math.round(Number(values.transition ?? 0));
    const fields = {
      channel,
      level,
      ...speedOf(seconds, Math.abs((level ?? 100) - Number(subject.state.brightness ?? 0))),
    };
    const name = level === undefined ? 'restore_level' : 'set_level';
    if (seconds > LONGEST_CONFIRMED) return talk.send(name, fields).then(() => assumed ?? {});
    // Restoring the last level would dim a lamp that is on already.
    if (level === undefined && subject.state.state === 'ON' && subject.state.brightness)
      Object.assign(fields, { level: subject.state.brightness });
    await talk.change(
      fields.level === undefined ? name : 'set_level',
      fields,
      level === undefined ? { state: 'ON' } : { brightness: level },
      seconds * SECOND,
    );
    return assumed;
  },
};

const MOVES: Readonly<Record<string, readonly [message: string, moving: string, end?: number]>> = {
  OPEN: ['open', 'opening', 100],
  CLOSE: ['close', 'closing', 0],
  STOP: ['stop', 'stopped'],
};

export const blind: Kind = {
  model: 'Blind',
  features(subject) {
    const moving: Channel = {
      name: 'moving',
      label: 'Moving',
      type: 'enum',
      values: ['stopped', 'opening', 'closing'],
    };
    const position =
      'set_position' in subject.module.model.messages ? [{ ...percent('position', 'Position'), writable: true }] : [];
    return [
      { kind: 'cover', channels: [choice('state', 'State', Object.keys(MOVES)), moving, ...position] },
      ...(tellsOverride(subject) ? [diagnostic(yesNo('locked', 'Locked'))] : []),
      ...overrideFeature(subject),
    ];
  },
  /** A blind takes up to a minute, so setting off the right way confirms. */
  async set(subject, values, talk) {
    const { channel } = subject;
    if (values.state && 'position' in values) throw new Rejection('give a state or a position, not both.');
    const assumed = await setOverride(subject, values, talk);
    const [name, moving, end] = MOVES[String(values.state)] ?? [];
    if (name)
      await talk.confirm(
        () => talk.send(name, { channel }),
        (reported) => reported.moving === moving || (end !== undefined && reported.position === end),
      );
    if (typeof values.position === 'number') {
      const position = Math.round(values.position);
      const isOnItsWay = (reported: Values): boolean =>
        reported.position === position ||
        reported.moving === (position > Number(reported.position) ? 'opening' : 'closing');
      await talk.confirm(() => talk.send('set_position', { channel, position }), isOnItsWay);
    }
    return assumed;
  },
};
