/** When to open a link again, and how to explain that it could not be opened. */
import { type BackOff, backOffDelay } from '../core/time/back-off.js';
import { type Clock, MINUTE, SECOND } from '../core/time/clock.js';
import { isReplay } from './options.js';
import { listLinuxPorts } from './serial-list.js';

/** An Arduino needs a moment between a close and an open. */
export const REOPEN_AFTER_MS = 2 * SECOND;
const RECONNECT: BackOff = { firstMs: REOPEN_AFTER_MS, longestMs: 30 * SECOND };
/** After a link has been open this long, the back-off starts again from its first delay. */
const STABLE_AFTER = MINUTE;

const MOST_PORTS_NAMED = 8;

function serialPortPaths(): string[] | undefined {
  try {
    return process.platform === 'linux' ? listLinuxPorts().map(({ path }) => path) : undefined;
  } catch {
    // A port can be unplugged while the list is being read.
    return undefined;
  }
}

function missingPortHint(paths: readonly string[] | undefined): string {
  if (!paths) return 'Check the path, and that the stick is plugged in.';
  if (paths.length === 0)
    return 'No serial port was found. Plug the stick in, and pass it on if the gateway runs in a virtual machine or a container.';
  const more = paths.length > MOST_PORTS_NAMED ? ' and more' : '';
  return `Check the path. The serial ports here are: ${paths.slice(0, MOST_PORTS_NAMED).join(', ')}${more}.`;
}

function hintFor(path: string, reason: string, listPorts: typeof serialPortPaths): string {
  if (isReplay(path)) return /no such file/i.test(reason) ? 'The path of a log is relative to the data folder.' : '';
  if (/no such file|file not found/i.test(reason)) return missingPortHint(listPorts());
  if (/permission denied/i.test(reason))
    return 'Check that the path is a serial port, and that the user of the gateway is in its group, usually "dialout".';
  if (/cannot lock|busy|access denied/i.test(reason))
    return 'Another program, add-on or integration is using it. Stop that one first.';
  if (/ECONNREFUSED/.test(reason)) return 'Check the host and the port number, and that the server there is running.';
  return '';
}

export function whyNotOpen(path: string, error: string, listPorts = serialPortPaths): string {
  const reason = error.replace(/^Error: /, '').replace(/,? cannot open .*|\.$/, '');
  return `cannot open ${path}: ${reason}. ${hintFor(path, reason, listPorts)}`.trim();
}

/** The time until the next attempt to open a link. */
export class ReconnectDelay {
  readonly #clock: Clock;
  #failures = 0;
  #openedAt: number | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  opened(): void {
    this.#openedAt = this.#clock.elapsed();
  }

  /** Call it once for each failure. Returns milliseconds. */
  next(): number {
    const wasStable = this.#openedAt !== undefined && this.#clock.elapsed() - this.#openedAt >= STABLE_AFTER;
    this.#failures = wasStable ? 1 : this.#failures + 1;
    this.#openedAt = undefined;
    return backOffDelay(RECONNECT, this.#failures);
  }
}
