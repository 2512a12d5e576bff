import { Alarm, type Clock } from '../../core/clock.js';
import type { PortHost, Ticket } from '../../core/driver.js';
import { Failure } from '../../core/errors.js';
import { Airtime } from './airtime.js';
import { type Frame, formatFrame, type Verb } from './codec/frame.js';
import { type Message, topicsOf } from './codec/payload.js';

/** In the order that they are served: the pause before each frame, and the patience of each attempt, in ms. */
const PRIORITIES = {
  command: { rank: 0, pause: 50, timeouts: [1000, 1500, 3000, 3000] },
  discovery: { rank: 1, pause: 50, timeouts: [1000, 1500] },
  poll: { rank: 2, pause: 500, timeouts: [1000, 1500] },
} as const;

export type Priority = keyof typeof PRIORITIES;

const REPLY_TO: Partial<Record<Verb, Verb>> = { RQ: 'RP', W: 'I' };

interface Job {
  readonly frame: Frame;
  readonly priority: Priority;
  readonly ticket: Ticket | undefined;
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
  return topicsOf(heard)[0] === topicsOf(sent)[0];
}

function failureOf({ frame, attempts, wasEchoed }: Job): Failure {
  return new Failure(
    wasEchoed
      ? `the stick sent it ${attempts} times, and ${frame.dst} did not answer. It may be out of range, or the stick may need tuning.`
      : 'the stick did not send it. Check that it runs evofw3, and the baud_rate of the port.',
  );
}

/** Puts one frame at a time on the air, and waits for its reply. */
export class Transmitter {
  readonly #airtime: Airtime;
  readonly #clock: Clock;
  readonly #count: PortHost['count'];
  readonly #write: (line: string) => void;
  readonly #alarm: Alarm;
  readonly #jobs = new Set<Job>();
  #inFlight: Job | undefined;
  #idleSince = Number.NEGATIVE_INFINITY;

  constructor({ clock, count }: Pick<PortHost, 'clock' | 'count'>, write: (line: string) => void) {
    this.#airtime = new Airtime(clock);
    this.#clock = clock;
    this.#count = count;
    this.#write = write;
    this.#alarm = new Alarm(clock);
  }

  get dutyCycleUsed(): number {
    return this.#airtime.used;
  }

  /** Gives the reply, or the echo of a frame that expects none. */
  send(frame: Frame, priority: Priority, ticket?: Ticket): Promise<Message> {
    return new Promise((resolve, reject) => {
      this.#jobs.add({ frame, priority, ticket, resolve, reject, attempts: 0, wasEchoed: false });
      this.#next();
    });
  }

  hear(message: Message): void {
    this.#airtime.hear(message);
    for (const job of this.#jobs) {
      if (job.attempts === 0) continue;
      // The stick echoes what it sent even when nothing heard it, so only a reply confirms.
      const echoes = isEcho(message, job.frame);
      job.wasEchoed ||= echoes;
      if (REPLY_TO[job.frame.verb] ? !isReply(message, job.frame) : !echoes) continue;
      this.#jobs.delete(job);
      job.resolve(message);
      if (job === this.#inFlight) this.#land();
    }
  }

  /** Fails all that is waiting, so that nothing is sent when the stick is back. */
  abandon(reason: string): void {
    for (const job of this.#jobs) job.reject(new Failure(reason));
    this.#jobs.clear();
    this.#inFlight = undefined;
    this.#alarm.clear();
  }

  #next(): void {
    if (this.#inFlight) return;
    const job = this.#mostUrgent();
    if (!job) return;
    const pause = this.#idleSince + PRIORITIES[job.priority].pause - this.#clock.elapsed();
    const wait = Math.max(pause, this.#airtime.wait(job.frame, job.priority === 'command'));
    if (wait > 0) this.#alarm.set(wait, () => this.#next());
    else this.#transmit(job);
  }

  #mostUrgent(): Job | undefined {
    let best: Job | undefined;
    for (const job of this.#jobs) {
      if (job.ticket?.signal.aborted) {
        this.#jobs.delete(job);
        job.reject(new Failure('the command was withdrawn.'));
      } else if (!best || PRIORITIES[job.priority].rank < PRIORITIES[best.priority].rank) best = job;
    }
    return best;
  }

  #transmit(job: Job): void {
    const { timeouts } = PRIORITIES[job.priority];
    this.#inFlight = job;
    this.#alarm.set(timeouts[job.attempts++] ?? 0, () => {
      this.#count('unanswered');
      if (job.attempts === timeouts.length && this.#jobs.delete(job)) job.reject(failureOf(job));
      this.#land();
    });
    if (job.frame.verb !== 'RQ') job.ticket?.markSent();
    this.#airtime.spend(job.frame);
    this.#count('sent');
    this.#write(formatFrame(job.frame));
  }

  #land(): void {
    this.#inFlight = undefined;
    this.#idleSince = this.#clock.elapsed();
    this.#alarm.clear();
    this.#next();
  }
}
