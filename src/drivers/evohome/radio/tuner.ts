import { Failure, messageOf, Rejection } from '../../../core/errors.js';
import { type Clock, HOUR, SECOND, Timer } from '../../../core/time/clock.js';
import { ResponseWaiter } from '../../../core/time/response-waiter.js';

const REPLY_TIMEOUT_MS = 2 * SECOND;
const ATTEMPTS = 3;
const CHECK_INTERVAL_MS = 5 * SECOND;
/** The search waits four minutes at each frequency at which it hears nothing, and it has up to ten of those. */
const LONGEST_TUNING_MS = 2 * HOUR;

const STATUS = /^# !F F=([\da-f]{6})( tuning)?$/i;
const STARTED = /^# !F Tune$/i;
const SAVED = /^# !F Saved F=([\da-f]{6})$/i;
/** The search prints each frequency that it writes to the radio's register 0D. */
const SEARCH_STEP = /^# !c 0d /;

export interface TunerParts {
  readonly clock: Clock;
  /** Writes a firmware command. */
  write(line: string): void;
  /** Nothing may be sent until `onEnd`, because the stick would count its own echo as good reception. */
  onStart(): void;
  onEnd(outcome: string): void;
}

/** Runs evofw3's own search for the best frequency, and saves the result on the stick. */
export class Tuner {
  readonly #parts: TunerParts;
  readonly #lines: ResponseWaiter<string>;
  readonly #timer: Timer;
  /** Present while the stick is tuning. */
  #run: { readonly frequencyBefore: string; readonly deadline: number } | undefined;

  constructor(parts: TunerParts) {
    this.#parts = parts;
    this.#lines = new ResponseWaiter(parts.clock);
    this.#timer = new Timer(parts.clock);
  }

  get isRunning(): boolean {
    return this.#run !== undefined;
  }

  receive(line: string): void {
    this.#lines.notify(line);
    // A stick that was not reset goes on with a search that an earlier connection began, and each echo would mislead it.
    if (!this.#run && SEARCH_STEP.test(line)) this.#parts.write('!FA');
  }

  /** Returns the frequency register, in hex, once the search has begun. */
  async start(): Promise<string> {
    const [, frequencyBefore = ''] = await this.#ask('!F', STATUS);
    if (this.#run) throw new Rejection('the stick is already tuning.');
    this.#run = { frequencyBefore, deadline: this.#parts.clock.elapsed() + LONGEST_TUNING_MS };
    this.#parts.onStart();
    try {
      await this.#ask('!FT', STARTED);
    } catch (error) {
      this.#abort(messageOf(error));
      throw error;
    }
    this.#scheduleCheck();
    return frequencyBefore;
  }

  /** The stick returns to the frequency that it had before. */
  async cancel(): Promise<void> {
    if (!this.#run) throw new Rejection('the stick is not tuning.');
    this.#abort('it was cancelled.');
    const [, , isStillTuning] = await this.#ask('!F', STATUS);
    if (isStillTuning) throw new Failure('the stick is still tuning.');
  }

  /** Call it when the link has closed. Returns whether that has interrupted the tuning. */
  closed(): boolean {
    const wasRunning = this.isRunning;
    this.#run = undefined;
    this.#timer.clear();
    this.#lines.endAll();
    return wasRunning;
  }

  #scheduleCheck(): void {
    const run = this.#run;
    if (!run) return;
    this.#timer.set(CHECK_INTERVAL_MS, () => {
      this.#check().catch((error: unknown) => this.#run === run && this.#abort(messageOf(error)));
    });
  }

  async #check(): Promise<void> {
    const run = this.#run;
    const [, , isTuning] = await this.#ask('!F', STATUS);
    if (!run || this.#run !== run) return;
    if (isTuning && this.#parts.clock.elapsed() >= run.deadline) throw new Failure('it did not end within two hours.');
    if (isTuning) {
      this.#scheduleCheck();
      return;
    }
    const [, frequency] = await this.#ask('!FS', SAVED);
    if (this.#run !== run) return;
    this.#end(
      frequency === run.frequencyBefore
        ? `tuning has left the frequency at ${frequency}.`
        : `tuning has changed the frequency from ${run.frequencyBefore} to ${frequency}, and the stick has saved it.`,
    );
  }

  #abort(why: string): void {
    if (!this.#run) return;
    this.#parts.write('!FA');
    this.#end(`tuning has stopped: ${why}`);
  }

  #end(outcome: string): void {
    this.#run = undefined;
    this.#timer.clear();
    this.#parts.onEnd(outcome);
  }

  /** The firmware ignores a command that arrives while it prints, so each is tried several times. */
  async #ask(command: string, reply: RegExp): Promise<RegExpExecArray> {
    const run = this.#run;
    for (let attempt = 0; attempt < ATTEMPTS && this.#run === run; attempt++) {
      let match: RegExpExecArray | null = null;
      const answer = this.#lines.wait(REPLY_TIMEOUT_MS, (line) => {
        match = reply.exec(line);
        return match ? 'done' : undefined;
      });
      this.#parts.write(command);
      await answer;
      if (match) return match;
    }
    throw new Failure(`the stick did not answer ${command}. Only the firmware evofw3 can tune itself.`);
  }
}
