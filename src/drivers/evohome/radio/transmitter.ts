import type { CommandContext } from '../../../core/commands/command.js';
import { Failure } from '../../../core/errors.js';
import type { PortContext } from '../../../core/ports/port-context.js';
import { type Clock, Timer } from '../../../core/time/clock.js';
import { type Frame, formatFrame, type Verb } from '../codec/frame.js';
import { type Message, matchesRequest } from '../codec/payload.js';
import { Airtime } from './airtime.js';

/** In the order that they are served: the pause before each frame, and the patience of each attempt, in ms. */
const PRIORITIES = {
  command: { rank: 0, pause: 50, timeouts: [1000, 1500, 3000, 3000] },
  // A controller in binding mode takes up to five seconds to accept.
  binding: { rank: 0, pause: 50, timeouts: [5000, 5000, 5000] },
  transfer: { rank: 1, pause: 50, timeouts: [1000, 1500, 3000, 3000] },
  discovery: { rank: 1, pause: 50, timeouts: [1000, 1500] },
  poll: { rank: 2, pause: 500, timeouts: [1000, 1500] },
} as const;

export type Priority = keyof typeof PRIORITIES;

const REPLY_TO: Partial<Record<Verb, Verb>> = { RQ: 'RP', W: 'I' };

export interface SendOptions {
  readonly command?: CommandContext;
  /** What ends the wait, where that is not the usual reply. */
  readonly awaits?: 'echo' | ((heard: Message) => boolean);
}

interface Job extends SendOptions {
  readonly frame: Frame;
  readonly priority: Priority;
  readonly resolve: (reply: Message) => void;
  readonly reject: (error: Error) => void;
  attempts: number;
  wasEchoed: boolean;
}

/** The sender is left out, because the stick puts its own id there. */
function isEcho(heard: Frame, sent: Frame): boolean {
  const isSameTarget = heard.dst === sent.dst || (heard.src === heard.dst && sent.src === sent.dst);
  return heard.verb === sent.verb && heard.code === sent.code && isSameTarget && heard.payload.equals(sent.payload);
}

function isReply(heard: Frame, sent: Frame): boolean {
  if (heard.verb !== REPLY_TO[sent.verb] || heard.src !== sent.dst || heard.code !== sent.code) return false;
  return matchesRequest(heard, sent);
}

/** The stick echoes what it sent even when nothing heard it, so the echo will do only where no reply is due. */
function settles(
  heard: Message,
  { frame, awaits = REPLY_TO[frame.verb] ? (reply) => isReply(reply, frame) : 'echo' }: Job,
): boolean {
  return awaits === 'echo' ? isEcho(heard, frame) : awaits(heard);
}

function failureOf({ frame, attempts, wasEchoed }: Job): Failure {
  return new Failure(
    wasEchoed
      ? `the stick sent it ${attempts} times, and ${frame.dst} did not answer. It may be out of range, or the stick may need tuning.`
      : 'the stick did not send it. Check that it runs evofw3, and the baud_rate of the port. An HGI80 cannot speak for another device.',
  );
}

/** Puts one frame at a time on the air, and waits for its reply. */
export class Transmitter {
  readonly #airtime: Airtime;
  readonly #clock: Clock;
  readonly #count: PortContext['count'];
  readonly #write: (line: string) => void;
  readonly #timer: Timer;
  readonly #jobs = new Set<Job>();
  readonly #leastPause: number;
  #inFlight: Job | undefined;
  #unechoed: Frame | undefined;
  #idleSince = Number.NEGATIVE_INFINITY;

  /** `leastPause` is for a stick that takes fewer frames than the air does. */
  constructor(
    { clock, count }: Pick<PortContext, 'clock' | 'count'>,
    write: (line: string) => void,
    leastPause: number,
  ) {
    this.#leastPause = leastPause;
    this.#airtime = new Airtime(clock);
    this.#clock = clock;
    this.#count = count;
    this.#write = write;
    this.#timer = new Timer(clock);
  }

  get dutyCycleUsed(): number {
    return this.#airtime.usedPercent;
  }

  /** Gives the reply, or the echo of a frame that expects none. */
  send(frame: Frame, priority: Priority, options: SendOptions = {}): Promise<Message> {
    return new Promise((resolve, reject) => {
      this.#jobs.add({ ...options, frame, priority, resolve, reject, attempts: 0, wasEchoed: false });
      this.#next();
    });
  }

  /** Says whether this is the echo of our last frame. */
  receive(message: Message): boolean {
    const isOurs = this.#unechoed !== undefined && isEcho(message, this.#unechoed);
    if (isOurs) this.#unechoed = undefined;
    this.#airtime.receive(message);
    for (const job of [...this.#jobs].filter(({ attempts }) => attempts > 0)) {
      job.wasEchoed ||= isEcho(message, job.frame);
      if (!settles(message, job)) continue;
      this.#jobs.delete(job);
      job.resolve(message);
      if (job === this.#inFlight) this.#land();
    }
    return isOurs;
  }

  /** Fails all that is waiting, so that nothing is sent when the stick is back. */
  failAll(reason: string): void {
    for (const job of this.#jobs) job.reject(new Failure(reason));
    this.#jobs.clear();
    this.#inFlight = undefined;
    this.#timer.clear();
  }

  #next(): void {
    if (this.#inFlight) return;
    const job = this.#mostUrgent();
    if (!job) return;
    const pause = this.#idleSince + Math.max(this.#leastPause, PRIORITIES[job.priority].pause) - this.#clock.elapsed();
    const wait = Math.max(pause, this.#airtime.waitMs(job.frame, job.priority === 'command'));
    if (wait > 0) this.#timer.set(wait, () => this.#next());
    else this.#transmit(job);
  }

  #mostUrgent(): Job | undefined {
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
    const { timeouts } = PRIORITIES[job.priority];
    this.#inFlight = job;
    this.#timer.set(timeouts[job.attempts++] ?? 0, () => {
      this.#count('unanswered');
      if (job.attempts === timeouts.length && this.#jobs.delete(job)) job.reject(failureOf(job));
      this.#land();
    });
    if (job.frame.verb !== 'RQ') job.command?.markSent();
    this.#unechoed = job.frame;
    this.#airtime.recordSent(job.frame);
    this.#count('sent');
    this.#write(formatFrame(job.frame));
  }

  #land(): void {
    this.#inFlight = undefined;
    this.#idleSince = this.#clock.elapsed();
    this.#timer.clear();
    this.#next();
  }
}
