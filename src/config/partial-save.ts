import { type Clock, MINUTE, SECOND, Timer } from '../core/time/clock.js';
import { InvalidFile } from './fault.js';
import { type LostEnd, lostEnd } from './lost-end.js';
import { decodeText, startsWith } from './text-file.js';

const WAIT_FOR_REST = 30 * SECOND;
const MAY_CONTINUE_FOR = MINUTE;
const STOPS_IN_LINE =
  'the file stops in the middle of this line, so it looks only partly saved. Save it again. If it is complete, add an empty line at its end.';
const STOPS_IN_ENTRY = `the file stops in the middle of an entry, so it may still be being saved. It is used as it is if nothing follows within ${WAIT_FOR_REST / SECOND} seconds.`;

/** A version of the file that lacks the end of the version before it. */
export interface ShortVersion extends LostEnd {
  readonly bytes: Buffer;
  /** The version before it. */
  readonly whole: Buffer;
}

function compare(whole: Buffer, bytes: Buffer, source: string): ShortVersion | undefined {
  const lost = lostEnd(decodeText(whole, source), decodeText(bytes, source));
  return lost && { ...lost, bytes, whole };
}

function partlySaved(source: string, { bytes, stops }: ShortVersion): InvalidFile {
  const lines = decodeText(bytes, source)
    .trimEnd()
    .split(/\r\n?|\n/);
  return new InvalidFile([{ source, line: lines.length, message: stops === 'line' ? STOPS_IN_LINE : STOPS_IN_ENTRY }]);
}

/** Throws an `InvalidFile` if `bytes` is `previous`, cut off in the middle of a line. */
export function refuseCutOff(source: string, previous: Buffer | undefined, bytes: Buffer): void {
  const short = previous && compare(previous, bytes, source);
  if (short?.stops === 'line') throw partlySaved(source, short);
}

/** Keeps a file from being used while an editor seems to be saving it. Over SFTP or Samba, a save can pause for long. */
export class PartialSaveGuard {
  readonly #source: string;
  #waiting: { readonly clock: Clock; readonly timer: Timer; readonly readAgain: () => void } | undefined;
  #short: ShortVersion | undefined;
  #shortSince = 0;

  constructor(source: string) {
    this.#source = source;
  }

  /** The user's last save, if it lacks the end of the version before it. */
  get short(): ShortVersion | undefined {
    return this.#short;
  }

  /** The last save lacks the end of the file, and is so recent that the end may still come. */
  get mayContinue(): boolean {
    if (!this.#short || !this.#waiting) return false;
    return this.#waiting.clock.elapsed() - this.#shortSince < MAY_CONTINUE_FOR;
  }

  /** Until this is called, nothing is waited for, because a file that is found at the start may be old. */
  start(clock: Clock, readAgain: () => void): void {
    this.#waiting = { clock, timer: new Timer(clock), readAgain };
  }

  stop(): void {
    this.#waiting?.timer.clear();
  }

  /** Throws an `InvalidFile` if `bytes` should not be used yet. `previous` is the version in force. */
  check(previous: Buffer | undefined, bytes: Buffer): void {
    if (!previous || previous.equals(bytes)) {
      if (this.#isRefused) this.#short = undefined;
      return;
    }
    if (!this.#short?.bytes.equals(bytes)) {
      this.#short = this.#nextPart(bytes) ?? compare(previous, bytes, this.#source);
      this.#shortSince = this.#waiting?.clock.elapsed() ?? Number.NEGATIVE_INFINITY;
      this.#waiting?.timer.clear();
      if (this.#short?.stops === 'entry') this.#waiting?.timer.set(WAIT_FOR_REST, this.#waiting.readAgain);
    }
    if (this.#short && this.#isRefused) throw partlySaved(this.#source, this.#short);
  }

  get #isRefused(): boolean {
    return this.#short?.stops === 'line' || this.#waiting?.timer.isSet === true;
  }

  /** A save can pause more than once. Each part is compared with the version from before the first part. */
  #nextPart(bytes: Buffer): ShortVersion | undefined {
    if (!this.#short || !startsWith(bytes, this.#short.bytes)) return undefined;
    const short = compare(this.#short.whole, bytes, this.#source);
    return short?.rest ? short : undefined;
  }
}
