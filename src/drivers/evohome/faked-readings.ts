/** What a faked sensor can measure, and the frame in which it announces that. */
import { typeOf } from './codec/device-id.js';
import { type Frame, makeFrame } from './codec/frame.js';
import { writePayload } from './codec/payload.js';
import { mayBeVentilation } from './devices/index.js';
import type { Measure } from './options.js';

/** By device type, the code in which a sensor announces its temperature. */
export const SENSOR_CODES: Readonly<Record<string, string>> = {
  '00': '30C9',
  '03': '30C9',
  '04': '30C9',
  '07': '1260',
  '12': '30C9',
  '22': '30C9',
  '34': '30C9',
};

/** A value outside its range is not sent. */
export const LIKELY_RANGES: Readonly<
  Record<Measure, { readonly min: number; readonly max: number; readonly unit: string }>
> = {
  temperature: { min: -50, max: 100, unit: '°C' },
  co2: { min: 1, max: 10_000, unit: 'ppm' },
  humidity: { min: 1, max: 100, unit: '%' },
};

/** Why a sensor with this id cannot measure that. */
export function idProblemOf(id: string, measure: Measure): string | undefined {
  if (measure !== 'temperature')
    return mayBeVentilation(id) ? undefined : `a faked ${measure} sensor needs a ventilation id, such as 37:100099`;
  if (SENSOR_CODES[typeOf(id)]) return undefined;
  return `a faked sensor needs an id that starts with one of ${Object.keys(SENSOR_CODES).sort().join(', ')}`;
}

export function readingFrame(id: string, measure: Measure, value: number): Frame {
  // A controller expects index 00 from a sensor in any zone.
  const announce = (code: string, field: string, fieldValue: number): Frame =>
    makeFrame('I', id, id, code, writePayload(code, 0, { [field]: fieldValue }));
  if (measure === 'co2') return announce('1298', 'co2_level', value);
  if (measure === 'humidity') return announce('12A0', 'indoor_humidity', value / 100);
  return announce(SENSOR_CODES[typeOf(id)] ?? '', 'temperature', value);
}
