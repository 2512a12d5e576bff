/** A weekly schedule, as JSON and as it is transmitted: one zlib stream, split into fragments. */
import { deflateSync, inflateSync } from 'node:zlib';
import { z } from 'zod';
import { Failure } from '../../../core/errors.js';
import { flag, mapping, matching, numberFrom, wholeNumber } from '../../../core/scalars.js';
import { HOT_WATER_SCHEDULE, ZONE_SCHEDULE } from './messages/records.js';

const RECORD_BYTES = 20;
const FRAGMENT_BYTES = 41;
/** The size of a week with a switch point every five minutes. */
const MAX_WEEK_BYTES = 7 * 288 * RECORD_BYTES;

const time_of_day = matching(/^([01]\d|2[0-3]):[0-5][05]$/, 'a time such as 06:30, in steps of five minutes');

function weekOf<Point extends { time_of_day: string }>(
  point: z.ZodType<Point>,
): z.ZodType<{ day_of_week: number; switchpoints: Point[] }[]> {
  const switchpoints = z
    .array(point, 'must be a list')
    .min(1, 'must have at least one switch point')
    .refine(
      (points) => points.every(({ time_of_day }, n) => (points[n - 1]?.time_of_day ?? '') < time_of_day),
      'must be in order of time',
    );
  return z
    .array(mapping({ day_of_week: wholeNumber(0, 6), switchpoints }), 'must be a list of seven days')
    .refine(
      (days) => days.length === 7 && new Set(days.map((day) => day.day_of_week)).size === 7,
      'must have each day once, from 0 (Monday) to 6',
    );
}

export const zoneWeek = weekOf(mapping({ time_of_day, heat_setpoint: numberFrom(5, 35, '°C') }));
export const hotWaterWeek = weekOf(mapping({ time_of_day, enabled: flag }));

export interface SwitchPoint {
  readonly time_of_day: string;
  readonly heat_setpoint?: number;
  readonly enabled?: boolean;
}

export type Week = readonly { readonly day_of_week: number; readonly switchpoints: readonly SwitchPoint[] }[];

/** A zone's index, or `HW`. */
export type ScheduleOwner = number | 'HW';

/** `count` is 0 in the request for the first fragment. */
export function fragmentPayload(
  owner: ScheduleOwner,
  number: number,
  count: number,
  data: Buffer = Buffer.alloc(0),
): Buffer {
  const index = owner === 'HW' ? 0 : owner;
  const kind = owner === 'HW' ? HOT_WATER_SCHEDULE : ZONE_SCHEDULE;
  return Buffer.from([index, kind, 0, 8, data.length, number, count, ...data]);
}

export function packWeek(owner: ScheduleOwner, week: Week): Buffer[] {
  const records = week
    .toSorted((a, b) => a.day_of_week - b.day_of_week)
    .flatMap(({ day_of_week, switchpoints }) =>
      switchpoints.map(({ time_of_day, heat_setpoint = 0, enabled }) => {
        const record = Buffer.alloc(RECORD_BYTES);
        // A real controller marks the records of hot water in byte 0.
        record.writeUInt8(Number(owner === 'HW'), 0);
        record.writeUInt8(owner === 'HW' ? 0 : owner, 4);
        record.writeUInt8(day_of_week, 8);
        record.writeUInt16LE(Number(time_of_day.slice(0, 2)) * 60 + Number(time_of_day.slice(3)), 12);
        record.writeUInt16LE(owner === 'HW' ? Number(enabled) : Math.round(heat_setpoint * 100), 16);
        return record;
      }),
    );
  // The controller's own streams have 14 window bits.
  const stream = deflateSync(Buffer.concat(records), { level: 9, windowBits: 14 });
  return Array.from({ length: Math.ceil(stream.length / FRAGMENT_BYTES) }, (_, n) =>
    stream.subarray(n * FRAGMENT_BYTES, (n + 1) * FRAGMENT_BYTES),
  );
}

function inflate(stream: Buffer): Buffer {
  try {
    return inflateSync(stream, { maxOutputLength: MAX_WEEK_BYTES });
  } catch {
    throw new Failure('the fragments of the schedule do not fit together.');
  }
}

export function unpackWeek(owner: ScheduleOwner, fragments: readonly Buffer[]): Week {
  const bytes = inflate(Buffer.concat(fragments));
  const days = new Map<number, SwitchPoint[]>();
  for (let at = 0; at + RECORD_BYTES <= bytes.length; at += RECORD_BYTES) {
    const day = bytes.readUInt8(at + 8);
    const minutes = bytes.readUInt16LE(at + 12);
    const value = bytes.readUInt16LE(at + 16);
    const time_of_day = new Date(minutes * 60_000).toISOString().slice(11, 16);
    days.set(day, [
      ...(days.get(day) ?? []),
      owner === 'HW' ? { time_of_day, enabled: value !== 0 } : { time_of_day, heat_setpoint: value / 100 },
    ]);
  }
  return [...days].map(([day_of_week, switchpoints]) => ({ day_of_week, switchpoints }));
}
