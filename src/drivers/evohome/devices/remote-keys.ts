/** The keys of a remote, as events on the channel `action`. */
import type { Feature, Values } from '../../../core/devices/feature.js';
import { amount } from '../../../core/devices/vocabulary.js';
import { FAN_MODES, MAKES, type Make } from '../codec/messages/fan-modes.js';
import type { Message } from '../codec/payload.js';
import { readStoredFrame } from '../command-option.js';
import type { Topology } from '../topology/topology.js';
import { numberOf, scalarOf } from './conversions.js';
import type { DeviceContext } from './device-kind.js';

/** Mode, timer, a ClimaRad's mode, bypass, filter and programme. A fan sends some of these as `I`, to answer a `W`. */
const KEY_MESSAGES = ['I 22F1', 'I 22F3', 'W 22F1', 'I 22F4', 'W 22F4', 'W 22F7', 'W 10D0', 'W 22B0'];
const OTHER_KEYS = ['timer', 'bypass_auto', 'bypass_on', 'bypass_off', 'reset_filter', 'other'];

export interface KeyEvent {
  readonly type: string;
  readonly details: Values;
}

export function isKeyPress({ verb, code }: Message): boolean {
  return KEY_MESSAGES.includes(`${verb} ${code}`);
}

/** The make in the remote's own entry, or else that of the fan whose `remote` it is. */
function makeOf(remote: string, topology: Topology): Make | undefined {
  return topology.entry(remote).make ?? topology.entry(topology.membershipOf(remote)?.owner ?? '').make;
}

export function keysFeature({ address, topology }: DeviceContext): Feature {
  const make = makeOf(address, topology);
  const modes = (make ? [make] : MAKES).flatMap((each) => Object.values(FAN_MODES[each].modes));
  const values = [...new Set([...modes, ...OTHER_KEYS])];
  const fields = [
    amount('minutes', 'Minutes', 'min'),
    { name: 'speed', label: 'Speed', type: 'text' },
    { name: 'command', label: 'Command', type: 'text' },
  ] as const;
  return { kind: 'button', channels: [{ name: 'action', label: 'Action', type: 'event', values, fields }] };
}

function builtInKeyOf({ src, dst, code, payload, elements: [fields = {}] }: Message, topology: Topology): KeyEvent {
  const make = makeOf(src, topology) ?? topology.entry(dst).make;
  const modeAt = (offset: number): Values[string] =>
    make ? (FAN_MODES[make].modes[payload[offset] ?? -1] ?? null) : scalarOf(fields.fan_mode);
  if (code === '22F1') return { type: String(modeAt(1) ?? 'other'), details: {} };
  if (code === '22F3') {
    const speed = fields.fan_mode === undefined ? null : modeAt(3);
    return { type: 'timer', details: { minutes: numberOf(fields.minutes), speed } };
  }
  if (fields.bypass_mode) return { type: `bypass_${fields.bypass_mode}`, details: {} };
  return { type: fields.reset_counter ? 'reset_filter' : 'other', details: {} };
}

/** The name under which the remote's entry stores this key. */
function commandNameOf({ src, code, payload }: Message, topology: Topology): string | undefined {
  return Object.entries(topology.entry(src).commands ?? {}).find(([, line]) => {
    const frame = readStoredFrame(line);
    return typeof frame !== 'string' && frame.code === code && frame.payload.equals(payload);
  })?.[0];
}

export function keyEventOf(press: Message, topology: Topology): KeyEvent {
  const { type, details } = builtInKeyOf(press, topology);
  const command = commandNameOf(press, topology);
  return { type, details: command === undefined ? details : { ...details, command } };
}
