/**
 * The gateway edited the first half of a save, and the editor then put the second half in the edited file: at its
 * end, or at the position where the first half ended. This joins the two halves as the user wrote them.
 */
import type { ShortVersion } from './partial-save.js';
import { encodeLike, startsWith } from './text-file.js';

function secondHalf({ bytes: half, rest }: ShortVersion, edited: Buffer, current: Buffer): Buffer | undefined {
  if (startsWith(current, edited)) return current.subarray(edited.length);
  if (!startsWith(current, edited.subarray(0, half.length))) return undefined;
  const atPosition = current.subarray(half.length);
  // A short second half leaves the end of the gateway's text standing after it.
  const known = encodedPart(half, rest);
  const isShort = startsWith(atPosition, known) && current.length === edited.length;
  return isShort && rest !== '' ? known : atPosition;
}

/** `text` in the encoding of `file`, without a byte order mark. */
function encodedPart(file: Buffer, text: string): Buffer {
  return encodeLike(file, ` ${text}`).subarray(encodeLike(file, ' ').length);
}

/** The first half and the lines that used to follow it, up to the first line that the gateway did not write itself. */
function continuation({ bytes: half, rest }: ShortVersion, edited: Buffer): Buffer | undefined {
  let continued = half;
  for (const [line] of rest.matchAll(/\s*\S.*/gy)) {
    continued = Buffer.concat([continued, encodedPart(half, line)]);
    if (!startsWith(edited, continued)) return continued;
  }
  return undefined;
}

/** Returns `undefined` if `current` looks like an ordinary save. `edited` is what the gateway made of `short`. */
export function rejoin(
  short: ShortVersion,
  edited: Buffer,
  current: Buffer,
  isValid: (bytes: Buffer) => boolean,
): Buffer | undefined {
  const second = secondHalf(short, edited, current);
  if (!second?.length) return undefined;
  const whole = Buffer.concat([short.bytes, second]);
  const continued = continuation(short, edited);
  if (continued && startsWith(whole, continued)) return whole;
  return !isValid(current) && isValid(whole) ? whole : undefined;
}
