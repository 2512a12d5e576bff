/** A boost runs the fan at one speed for a time, which the fan counts down by itself. */
import type { Channel, Feature, Values } from '../../../core/devices/feature.js';
import { amount, choice } from '../../../core/devices/vocabulary.js';
import { type Make, numberOfMode } from '../codec/messages/fan-modes.js';

const DEFAULT_MINUTES = 30;
const DEFAULT_SPEED = 'high';

const BOOST: Channel = { name: 'boost', label: 'Boost', type: 'action', writable: true };
const BOOST_MINUTES: Channel = {
  ...amount('boost_minutes', 'Boost for', 'min'),
  min: 1,
  max: 255,
  step: 1,
  writable: true,
  isWriteOnly: true,
};
const BOOST_SPEED: Channel = { ...choice('boost_speed', 'Boost at', ['low', 'medium', 'high']), isWriteOnly: true };

/** A Nuaire has no timer, and an Itho's timer has no speed. */
export function boostFeatures(make: Make): Feature[] {
  if (make === 'nuaire') return [];
  const channels = make === 'itho' ? [BOOST, BOOST_MINUTES] : [BOOST, BOOST_MINUTES, BOOST_SPEED];
  return channels.map((channel) => ({ kind: 'setting', channels: [channel] }));
}

/** The bytes of 22F3 after the index, as the make's remotes send them. Returns nothing if `values` starts no boost. */
export function boostBytes(make: Make, { boost, boost_minutes, boost_speed }: Values): number[] | undefined {
  if (boost === undefined && boost_minutes === undefined && boost_speed === undefined) return undefined;
  const minutes = Math.round(Number(boost_minutes ?? DEFAULT_MINUTES));
  if (make === 'itho') return [0, minutes];
  const speed = numberOfMode(make, boost_speed ?? DEFAULT_SPEED) ?? 0;
  return make === 'orcon' ? [0x12, minutes, speed, 4, 4, 4] : [0x02, minutes, speed, 6, 0, 0];
}
