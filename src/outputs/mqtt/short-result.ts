import { isRecord, jsonOf } from '../../core/scalars.js';

const NOTE = '(shortened for the broker)';

/**
 * A result or response in at most `room` bytes, if that is possible. It loses its `data` first, then the end of its
 * `error`, and its `request_id` only if that alone is too long. `status` and `ok` stay.
 */
export function shortenResult(payload: string, room: number): string {
  const result = jsonOf(payload);
  if (!isRecord(result)) return payload;
  const error = typeof result.error === 'string' ? result.error : '';
  const shortened = (errorLength: number, requestId: unknown): string =>
    JSON.stringify({
      ...result,
      ...('data' in result && { data: null }),
      error: `${error.slice(0, errorLength)} ${NOTE}`.trim(),
      request_id: requestId,
    });
  const fits = (text: string): boolean => Buffer.byteLength(text) <= room;
  const requestId = fits(shortened(0, result.request_id)) ? result.request_id : null;
  let errorLength = error.length;
  while (errorLength > 0 && !fits(shortened(errorLength, requestId))) errorLength = Math.floor(errorLength * 0.8);
  return shortened(errorLength, requestId);
}
