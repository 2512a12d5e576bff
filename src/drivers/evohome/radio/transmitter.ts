import type { CommandContext } from '../../../core/commands/command.js';
import { Failure } from '../../../core/errors.js';
import type { PortContext } from '../../../core/ports/port-context.js';
import { type Clock, Timer } from '../../../core/time/clock.js';
import { type Frame, formatFrame, type Verb } from '../codec/frame.js';
import { type Message, matchesRequest } from '../codec/payload.js';
import { Airtime } from './airtime.js';

/** The lowest rank is sent first. `gapMs` comes before each frame, and `timeoutsMs` has one item for each attempt. */
const PRIORITIES = {
  command: { rank: 0, gapMs: 50, timeoutsMs: [1000, 1500, 3000, 3000] },
  // A controller in binding mode takes up to five seconds to accept.
  binding: { rank: 0, gapMs: 50, timeoutsMs: [5000, 5000, 5000] },
  transfer: { rank: 1, gapMs: 50, timeoutsMs: [1000, 1500, 3000, 3000] },
  discovery: { rank: 1, gapMs: 50, timeoutsMs: [1000, 1500] },
  poll: { rank: 2, gapMs: 500, timeoutsMs: [1000, 1500] },
} as const;

export type Priority = keyof typeof PRIORITIES;

const REPLY_VERBS: Partial<Record<Verb, Verb>> = { RQ: 'RP', W: 'I' };

export interface SendOptions {
  readonly command?: CommandContext;
  /** The message to wait for, if it is not the usual reply. */
  readonly awaits?: 'echo' | ((received: Message) => boolean);
}

interface Job extends SendOptions {
  readonly frame: Frame;
  readonly priority: Priority;
  readonly resolve: (reply: Message) => void;
  readonly reject: (error: Error) => void;
  attempts: number;
  wasEchoed: boolean;
}

/** The sender is not compared, because the stick replaces it with its own id. */
function isEcho(received: Frame, sent: Frame): boolean {
  if (received.verb !== sent.verb || received.code !== sent.code) return false;
  const areAnnouncements = received.src === received.dst && sent.src === sent.dst;
  return (received.dst === sent.dst || areAnnouncements) && received.payload.equals(sent.payload);
}

function isReply(received: Frame, sent: Frame): boolean {
  if (received.verb !== REPLY_VERBS[sent.verb] || received.src !== sent.dst || received.code !== sent.code)
    return false;
  return matchesRequest(received, sent);
}

/** The stick echoes a frame even if no device received it, so by default an echo completes only a frame with no reply. */
function completesJob(received: Message, { frame, awaits }: Job): boolean {
  if (typeof awaits === 'function') return awaits(received);
  if (awaits === 'echo' || !REPLY_VERBS[frame.verb]) return isEcho(received, frame);
  return isReply(received, frame);
}

function failureOf({ frame, attempts, wasEchoed }: Job): Failure {
  return new Failure(
    wasEchoed
      ? `the stick sent it ${attempts} times, and ${frame.dst} did not answer. It may be out of range, or the stick may need tuning.`
      : 'the stick did not send it. Check that it runs evofw3, and the baud_rate of the port. An HGI80 cannot speak for another device.',
  );
}

/** Sends one frame at a time, in order of priority, and waits for its reply. */
export class Transmitter {
  readonly #airtime: Airtime;
  readonly #clock: Clock;
  readonly #count: PortContext['count'];
  readonly #write: (line: string) => void;
  readonly #timer: Timer;
  readonly #jobs = new Set<Job>();
  readonly #minGapMs: number;
  #inFlight: Job | undefined;
  #awaitingEcho: Frame | undefined;
  #closedReason: string | undefined;
  #idleSince = Number.NEGATIVE_INFINITY;

  /** `minGapMs` is for a stick that accepts fewer frames than the duty cycle allows. */
  constructor({ clock, count }: Pick<PortContext, 'clock' | 'count'>, write: (line: string) => void, minGapMs: number) {
    this.#minGapMs = minGapMs;
    this.#airtime = new Airtime(clock);
    this.#clock = clock;
    this.#count = count;
    this.#write = write;
    this.#timer = new Timer(clock);
  }

  get dutyCycleUsed(): number {
    return this.#airtime.usedPercent;
  }

  /** Returns the reply, or the echo of a frame that has no reply. */
  send(frame: Frame, priority: Priority, options: SendOptions = {}): Promise<Message> {
    if (this.#closedReason !== undefined) return Promise.reject(new Failure(this.#closedReason));
    return new Promise((resolve, reject) => {
      this.#jobs.add({ ...options, frame, priority, resolve, reject, attempts: 0, wasEchoed: false });
      this.#sendNext();
    });
  }

  /** Returns whether the message is the echo of the last frame that was sent. */
  receive(message: Message): boolean {
    const isOwnEcho = this.#awaitingEcho !== undefined && isEcho(message, this.#awaitingEcho);
    if (isOwnEcho) this.#awaitingEcho = undefined;
    this.#airtime.receive(message);
    const sentJobs = [...this.#jobs].filter(({ attempts }) => attempts > 0);
    for (const job of sentJobs) {
      job.wasEchoed ||= isEcho(message, job.frame);
      if (!completesJob(message, job)) continue;
      this.#jobs.delete(job);
      job.resolve(message);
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
    const job = this.#mostUrgentJob();
    if (!job) return;
    const gapMs = Math.max(this.#minGapMs, PRIORITIES[job.priority].gapMs);
    const gapLeftMs = this.#idleSince + gapMs - this.#clock.elapsed();
    const waitMs = Math.max(gapLeftMs, this.#airtime.waitMs(job.frame, job.priority === 'command'));
    if (waitMs > 0) this.#timer.set(waitMs, () => this.#sendNext());
    else this.#transmit(job);
  }

  /** Also removes the jobs of withdrawn commands. */
  #mostUrgentJob(): Job | undefined {
    let best: Job | undefined;
    for (const job of this.#jobs) {
      if (job.command?.signal.aborted) {
        this.#jobs.delete(job);
        job.reject(new Failure('the command was withdrawn.'));
      } else if (!best || PRIORITIES[job.priority].rank < PRIORITIES[best.priority].rank) best = job;
    }
    return best;
  }

  #transmit(job: Job): void {
    const { timeoutsMs } = PRIORITIES[job.priority];
    const timeoutMs = timeoutsMs[job.attempts] ?? 0;
    job.attempts++;
    this.#inFlight = job;
    this.#timer.set(timeoutMs, () => {
      this.#count('unanswered');
      if (job.attempts === timeoutsMs.length) {
        this.#jobs.delete(job);
        job.reject(failureOf(job));
      }
      this.#endAttempt();
    });
    if (job.frame.verb !== 'RQ') job.command?.markSent();
    this.#awaitingEcho = job.frame;
    this.#airtime.recordSent(job.frame);
    this.#count('sent');
    this.#write(formatFrame(job.frame));
  }

  #endAttempt(): void {
    this.#inFlight = undefined;
    this.#idleSince = this.#clock.elapsed();
    this.#timer.clear();
    this.#sendNext();
  }
}
