import { setTimeout } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { eventually } from '../support/basics.js';

/** Asserts that `read` returns `expected` within the time limit. A failure shows the last value that was read. */
export async function assertEventually(t, read, expected, name, within = 60_000) {
  let actual;
  const isEqual = async () => {
    actual = await read();
    return isDeepStrictEqual(actual, expected);
  };
  await eventually(isEqual, { within, between: () => setTimeout(100) }).catch(() => {});
  t.strictSame(actual, expected, name);
}
