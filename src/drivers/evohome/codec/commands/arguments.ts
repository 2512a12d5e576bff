/** The types of the named commands' arguments. They come from JSON, so a number in quotes is refused. */
import { z } from 'zod';
import { expecting, matching } from '../../../../core/scalars.js';
import { parseTime, wallTime } from '../../../../core/time/local-time.js';
import { isDeviceId } from '../device-id.js';

export const flag = z.boolean(expecting('true or false'));

export function number(min: number, max: number): z.ZodNumber {
  const error = expecting(`a number from ${min} to ${max}`);
  return z.number(error).min(min, error).max(max, error);
}

export function integer(min: number, max: number): z.ZodNumber {
  return number(min, max).multipleOf(1, expecting('a whole number'));
}

/** A number, or text in hex. */
export function byte(max: number): z.ZodType<number> {
  return z.preprocess(
    (input) => (typeof input === 'string' && /^[\da-f]{1,2}$/i.test(input) ? Number.parseInt(input, 16) : input),
    integer(0, max),
  );
}

/** One of the words, or its index in the list. */
export function wordOrIndex(words: readonly string[]): z.ZodType<string> {
  return z.preprocess(
    (input) => words[byte(255).safeParse(input).data ?? -1] ?? input,
    z.enum(words, expecting(`one of ${words.join(', ')}`)),
  );
}

export function deviceOf(types = /./): z.ZodType<string> {
  const error = expecting('the id of a device, such as 01:145038');
  return z.string(error).refine(isDeviceId, error).regex(types, 'is of a type that does not send this');
}

export function hexText(maxBytes: number): z.ZodType<Buffer> {
  return matching(new RegExp(`^([\\da-f]{2}){1,${maxBytes}}$`, 'i'), `1 to ${maxBytes} bytes in hex`).transform(
    (text) => Buffer.from(text, 'hex'),
  );
}

export const zoneIndex = byte(15);
/** In minutes. */
export const duration = integer(1, 0xff_ff_fe);
/** How the controller encodes other characters is not known. */
export const zoneName = matching(/^[ -~]*$/, 'plain letters, digits and punctuation, without accents');

const time = expecting('a time such as 2027-01-15T22:30:00');

/** A time on the controller's clock. A time without an offset is sent unchanged. */
export const wallClockTime = z
  .string(time)
  .refine((text) => parseTime(text) !== undefined, { ...time, abort: true })
  .transform((text) => {
    const digits = parseTime(`${text}Z`);
    return digits === undefined ? wallTime(parseTime(text) ?? 0) : new Date(digits).toISOString().slice(0, 19);
  });
