import { messageOf } from '../errors.js';
import { type Log, LogOnce } from '../log.js';
import { type Clock, SECOND, Timer } from '../time/clock.js';

/** A driver learns many facts in a short time. They are collected for this long, and written as one edit. */
const WRITE_AFTER = 2 * SECOND;

/** Decides when what the drivers have learned is written to the schema, and logs if that fails. */
export class LearnedWriter {
  readonly #timer: Timer;
  readonly #failureLog: LogOnce;
  readonly #write: () => Promise<void> | undefined;

  /** `write` returns nothing if it has not tried. */
  constructor(clock: Clock, log: Log, write: () => Promise<void> | undefined) {
    this.#timer = new Timer(clock);
    this.#failureLog = new LogOnce(log);
    this.#write = write;
  }

  schedule(): void {
    this.#timer.set(WRITE_AFTER, () => {
      this.#write()?.then(
        () => this.#failureLog.end('the schema can be saved again'),
        (error: unknown) => this.#failureLog.report(`what was learned is not in the schema yet: ${messageOf(error)}`),
      );
    });
  }

  stop(): void {
    this.#timer.clear();
  }
}
