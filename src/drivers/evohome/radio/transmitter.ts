import { Failure } from '../../../core/errors.js';
import type { PortContext } from '../../../core/ports/port-context.js';
import { type Clock, SECOND, Timer } from '../../../core/time/clock.js';
import { OWN_STICK } from '../codec/device-id.js';
import { type Frame, formatFrame } from '../codec/frame.js';
import type { Message } from '../codec/payload.js';
import { Airtime } from './airtime.js';
import {
  completesJob,
  failureOf,
  isCommandWrite,
  isEcho,
  type Job,
  PRIORITIES,
  type Priority,
  type SendOptions,
} from './job.js';

/** If a link recovers during the probe, the frames that were waiting in it get their reply within this time. */
const LATE_REPLY_MS = SECOND;
const PAUSE_CHECK_MS = 20;

export interface TransmitterLink {
  write(line: string): void;
  /** Nothing may be written for now. */
  isPaused(): boolean;
  /** A frame may still be waiting in the link. This must send a frame with the priority `probe`. */
  check(): void;
  /** Discards the frames that are waiting in the link. */
  reset(): void;
  /** The stick has sent a frame to this device, and no attempt was answered. Returns the likely cause, if known. */
  unanswered(id: string): string | undefined;
}

/** Sends one frame at a time, in order of priority, and waits for its reply. */
export class Transmitter {
  readonly #airtime: Airtime;
  readonly #clock: Clock;
  readonly #count: PortContext['count'];
  readonly #link: TransmitterLink;
  readonly #timer: Timer;
  readonly #jobs = new Set<Job>();
  readonly #minGapMs: number;
  #inFlight: Job | undefined;
  #awaitingEcho: Frame | undefined;
  #closedReason: string | undefined;
  #idleSince = Number.NEGATIVE_INFINITY;
  #hasEchoed = false;

  /** `minGapMs` is for a stick that accepts fewer frames than the duty cycle allows. */
  constructor({ clock, count }: Pick<PortContext, 'clock' | 'count'>, link: TransmitterLink, minGapMs: number) {
    this.#minGapMs = minGapMs;
    this.#airtime = new Airtime(clock);
    this.#clock = clock;
    this.#count = count;
    this.#link = link;
    this.#timer = new Timer(clock);
  }

  get dutyCycleUsed(): number {
    return this.#airtime.usedPercent;
  }

  /** The stick has echoed a frame since the port started. */
  get hasEchoed(): boolean {
    return this.#hasEchoed;
  }

  /** Returns the reply, or the echo of a frame that has no reply. */
  send(frame: Frame, priority: Priority, options: SendOptions = {}): Promise<Message> {
    if (this.#closedReason !== undefined) return Promise.reject(new Failure(this.#closedReason));
    const signal = options.command?.signal;
    const onAbort = (): void => this.#resetIfWithdrawnInStall();
    signal?.addEventListener('abort', onAbort);
    return new Promise<Message>((resolve, reject) => {
      this.#jobs.add({ ...options, frame, priority, resolve, reject, attempts: 0, echoes: 0 });
      this.#sendNext();
    }).finally(() => signal?.removeEventListener('abort', onAbort));
  }

  /** Returns whether the message is the echo of the last frame that was sent. */
  receive(message: Message): boolean {
    const isOwnEcho = this.#awaitingEcho !== undefined && isEcho(message, this.#awaitingEcho);
    if (isOwnEcho) this.#awaitingEcho = undefined;
    this.#hasEchoed ||= isOwnEcho;
    this.#airtime.receive(message);
    const sentJobs = [...this.#jobs].filter(({ attempts }) => attempts > 0);
    for (const job of sentJobs) {
      if (isEcho(message, job.frame)) job.echoes++;
      if (!completesJob(message, job)) continue;
      this.#jobs.delete(job);
      job.resolve(message);
      // The reply may belong to an earlier attempt, while the last attempt is still waiting in the link.
      if (this.#hasEchoed && isCommandWrite(job) && this.#mayBeInLink(job)) this.#link.check();
      if (job === this.#inFlight) this.#endAttempt();
    }
    return isOwnEcho;
  }

  /** Fails every waiting frame, so that none is sent late when the stick is connected again. */
  failAll(reason: string): void {
    for (const job of this.#jobs) job.reject(new Failure(reason));
    this.#jobs.clear();
    this.#inFlight = undefined;
    this.#timer.clear();
  }

  /** Fails every waiting frame, and every later frame. */
  close(reason: string): void {
    this.#closedReason = reason;
    this.failAll(reason);
  }

  #sendNext(): void {
    if (this.#inFlight) return;
    const withdrawn = this.#removeWithdrawnJobs();
    if (withdrawn.some((each) => this.#mayBeInLink(each))) {
      this.#link.check();
      return;
    }
    const job = this.#mostUrgentJob();
    if (!job) return;
    if (job.attempts === PRIORITIES[job.priority].timeoutsMs.length) {
      this.#awaitLateReply(job);
      return;
    }
    const gapMs = Math.max(this.#minGapMs, PRIORITIES[job.priority].gapMs);
    const gapLeftMs = this.#idleSince + gapMs - this.#clock.elapsed();
    const isUrgent = job.priority === 'command' || job.priority === 'probe';
    const pauseMs = this.#link.isPaused() ? PAUSE_CHECK_MS : 0;
    const waitMs = Math.max(gapLeftMs, pauseMs, this.#airtime.waitMs(job.frame, isUrgent));
    if (waitMs > 0) this.#timer.set(waitMs, () => this.#sendNext());
    else this.#transmit(job);
  }

  #removeWithdrawnJobs(): Job[] {
    const withdrawn = [...this.#jobs].filter(({ command }) => command?.signal.aborted);
    for (const job of withdrawn) this.#fail(job, new Failure('the command was withdrawn.'));
    return withdrawn;
  }

  #mostUrgentJob(): Job | undefined {
    let best: Job | undefined;
    for (const job of this.#jobs) {
      if (!best || PRIORITIES[job.priority].rank < PRIORITIES[best.priority].rank) best = job;
    }
    return best;
  }

  /** A missing echo means little if the stick has never echoed, so then only a command that writes is worth a check. */
  #mayBeInLink(job: Job): boolean {
    if (job.priority === 'probe' || job.echoes >= job.attempts) return false;
    return this.#hasEchoed || isCommandWrite(job);
  }

  /** A withdrawn command gets its result now, which leaves no time for a probe. */
  #resetIfWithdrawnInStall(): void {
    const isStuck = (job: Job): boolean => {
      // The echo of the last attempt may be on its way, and an HGI80 never echoes another sender.
      const hasLostEcho = job.attempts - job.echoes > 1 && job.frame.src === OWN_STICK;
      return hasLostEcho && isCommandWrite(job) && job.command?.signal.aborted === true;
    };
    if (this.#hasEchoed && [...this.#jobs].some(isStuck)) this.#link.reset();
  }

  #transmit(job: Job): void {
    const { timeoutsMs } = PRIORITIES[job.priority];
    const timeoutMs = timeoutsMs[job.attempts] ?? 0;
    job.attempts++;
    this.#inFlight = job;
    this.#timer.set(timeoutMs, () => {
      this.#count('unanswered');
      if (job.attempts === timeoutsMs.length) {
        // The job stays in the queue behind the probe, so that a stalled link is reset before the job fails.
        if (this.#mayBeInLink(job)) this.#link.check();
        else this.#failUnanswered(job);
      }
      this.#endAttempt();
    });
    if (job.frame.verb !== 'RQ') job.command?.markSent();
    this.#awaitingEcho = job.frame;
    this.#airtime.recordSent(job.frame);
    this.#count('sent');
    this.#link.write(formatFrame(job.frame));
  }

  #awaitLateReply(job: Job): void {
    this.#inFlight = job;
    this.#timer.set(LATE_REPLY_MS, () => {
      this.#failUnanswered(job);
      this.#endAttempt();
    });
  }

  #failUnanswered(job: Job): void {
    this.#fail(job, failureOf(job, job.echoes > 0 ? this.#link.unanswered(job.frame.dst) : undefined));
  }

  #fail(job: Job, failure: Failure): void {
    this.#jobs.delete(job);
    job.reject(failure);
  }

  #endAttempt(): void {
    this.#inFlight = undefined;
    this.#idleSince = this.#clock.elapsed();
    this.#timer.clear();
    this.#sendNext();
  }
}
