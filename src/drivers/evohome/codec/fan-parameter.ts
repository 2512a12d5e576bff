/** A 2411 payload, in which a fan gives one parameter with its type and its range. */
import { type Frame, makeFrame } from './frame.js';
import { PARAMETER_STEPS } from './messages/ventilation.js';

const VALUE_AT = 5;
/** The bytes up to and including the step. One or two more follow. */
const KNOWN_LENGTH = 21;

/** The numbers are in the parameter's unit. A fan rate is in percent. */
export interface FanParameter {
  readonly id: number;
  readonly type: number;
  readonly value: number;
  readonly min: number;
  readonly max: number;
  readonly step: number;
}

/** A fan counts a rate from 0 to 200. */
function rawPerUnit(payload: Buffer): number | undefined {
  const steps = PARAMETER_STEPS[payload[4] ?? -1];
  return steps === 200 ? 2 : steps;
}

/** Returns nothing for a short payload, an unknown type, or a range that cannot be used. */
export function readParameter(payload: Buffer): FanParameter | undefined {
  const divisor = rawPerUnit(payload);
  if (!divisor || payload.length < KNOWN_LENGTH) return undefined;
  const numberAt = (position: number): number => payload.readInt32BE(VALUE_AT + 4 * position) / divisor;
  const min = numberAt(1);
  const max = numberAt(2);
  if (min > max) return undefined;
  const step = Math.max(numberAt(3), 1 / divisor);
  return { id: payload.readUInt8(2), type: payload.readUInt8(4), value: numberAt(0), min, max, step };
}

export function parameterRequest(src: string, fan: string, id: number): Frame {
  return makeFrame('RQ', src, fan, '2411', Buffer.from([0, 0, id]));
}

/** A write repeats the type and the range of `reply`, which is the fan's payload for that parameter. */
export function parameterWrite({ src, dst }: Frame, reply: Buffer, value: number): Frame {
  const bytes = Buffer.from(reply);
  bytes.writeInt32BE(Math.round(value * (rawPerUnit(reply) ?? 1)), VALUE_AT);
  // A real remote also clears these two bytes, which the fan fills in.
  bytes.fill(0, 3, 4);
  bytes.fill(0, KNOWN_LENGTH, Math.min(KNOWN_LENGTH + 1, bytes.length));
  return makeFrame('W', src, dst, '2411', bytes);
}
