/** What relays, dimmers and blinds share. Each offers only what its family has messages for. */
import { type Channel, config, type Feature, rarelyUsed, type Values } from '../../../core/devices/feature.js';
import { choice } from '../../../core/devices/vocabulary.js';
import { reports } from '../catalogue/index.js';
import type { ChannelFields } from '../codec/channel-fields.js';
import type { Transaction } from '../transaction.js';
import { type DeviceContext, onOff, PERMANENT, pickScalars } from './device-kind.js';

export const SWITCH_STATE: Channel = { name: 'state', label: 'State', type: 'switch', writable: true };
const OVERRIDES = ['forced_off', 'forced_on', 'forced_up', 'forced_down', 'inhibited'];

function supportedOverrides({ module }: DeviceContext): string[] {
  return OVERRIDES.filter((name) => `start_${name}` in module.model.messages);
}

export function reportsOverride({ module: { model } }: DeviceContext): boolean {
  return reports(model, 'override') || reports(model, 'inhibited');
}

export function overrideFeatures(device: DeviceContext): Feature[] {
  const overrides = supportedOverrides(device);
  if (overrides.length === 0) return [];
  return [
    rarelyUsed(
      config({ ...choice('override', 'Override', ['none', ...overrides]), assumed: !reportsOverride(device) }),
    ),
  ];
}

function blindState({ moving, position }: ChannelFields): string {
  if (moving === 'opening') return 'OPEN';
  if (moving === 'closing') return 'CLOSE';
  if (typeof position !== 'number') return 'STOP';
  return position > 0 ? 'OPEN' : 'CLOSE';
}

/** Converts the fields of a report to the values of one output. `seconds_left` only confirms a timer. */
export function readOutput(fields: ChannelFields): Values {
  const values = pickScalars(fields, 'override', 'moving', 'position', 'seconds_left');
  if ('inhibited' in fields) values.override = OVERRIDES.find((name) => fields[name]) ?? 'none';
  if (fields.moving && fields.override) values.locked = fields.override === 'locked';
  if (values.locked) values.override = 'none';
  if ('on' in fields) values.state = onOff(fields.on || fields.blinking);
  if (typeof fields.level === 'number') {
    values.state = onOff(fields.level);
    values.brightness = fields.level && Math.max(1, Math.round(fields.level));
  } else if (fields.on === false) values.brightness = 0;
  if (fields.moving) values.state = blindState(fields);
  return values;
}

/** Returns the override as an assumed value if the module does not report overrides. */
export async function setOverride(
  device: DeviceContext,
  { override }: Values,
  transaction: Transaction,
): Promise<Values | undefined> {
  if (override === undefined) return undefined;
  const { channel } = device;
  // One override can hide another, so every other override is ended first.
  const send = async (): Promise<void> => {
    for (const name of supportedOverrides(device)) {
      if (name !== override) await transaction.send(`end_${name}`, { channel });
    }
    if (override !== 'none') await transaction.send(`start_${override}`, { channel, seconds: PERMANENT });
  };
  if (!reportsOverride(device)) {
    await send();
    return { override };
  }
  await transaction.confirm(send, (reported) => reported.override === override);
  return undefined;
}
