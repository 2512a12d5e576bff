import { z } from 'zod';
import type { CommandContext, Delivery } from '../../core/commands/command.js';
import type { PortRequest } from '../../core/commands/port-request.js';
import type { Description } from '../../core/devices/description.js';
import { diagnostic, sensor } from '../../core/devices/feature.js';
import { amount, celsius, temperature } from '../../core/devices/vocabulary.js';
import { Failure, messageOf, Rejection } from '../../core/errors.js';
import { LogOnce } from '../../core/log.js';
import type { Port } from '../../core/ports/port.js';
import type { PortContext } from '../../core/ports/port-context.js';
import { check, mapping, matching } from '../../core/scalars.js';
import type { Entry } from '../../core/schema/schema.js';
import { type Cancel, every, SECOND } from '../../core/time/clock.js';
import { isoTime } from '../../core/time/local-time.js';
import { ResponseWaiter } from '../../core/time/response-waiter.js';
import { LineLink } from '../../link/line-link.js';
import { isReplay } from '../../link/options.js';
import { GET_ALL, type Reply, readReply } from './codec/reply.js';
import { ADDRESS, type PortOptions, portOptions } from './options.js';
import { offsetOf, Reckoner } from './time-estimator.js';

const POLL_EVERY = 2 * SECOND;
const ANSWERS_WITHIN = SECOND;
/** The module is no older, so an earlier date is that of one that has lost its time. */
const EARLIEST = '2015';

export const DESCRIPTION: Description = {
  model: 'MK8900',
  manufacturer: 'Master Kit',
  name: 'Clock',
  offlineAfterMs: 30 * SECOND,
  features: [
    sensor({ name: 'time', label: 'Time', type: 'time' }),
    sensor(temperature),
    diagnostic(celsius('setpoint', 'Thermostat setting')),
    diagnostic(amount('drift', 'Drift', 's', 'duration')),
  ],
};

const remembered = z.object({ offset: z.number() });
const ownLine = mapping({ line: matching(/^[ -~]{1,64}$/, 'one line of up to 64 plain characters') });

export class ClockPort implements Port {
  readonly requests: Readonly<Record<string, PortRequest>> = {
    send: { target: 'port', queue: 'send', run: (input, _address, command) => this.#send(input, command) },
  };
  readonly #context: PortContext;
  readonly #options: PortOptions;
  readonly #link: LineLink;
  readonly #reckoner = new Reckoner();
  readonly #lines: ResponseWaiter<string>;
  readonly #trouble: LogOnce;
  #offset: number | undefined;
  #stopPolling: Cancel | undefined;
  #askedAt: number | undefined;
  #isWanted: boolean | undefined;
  #isSending = false;
  #hasRead = false;

  constructor(context: PortContext) {
    this.#context = context;
    this.#options = portOptions.parse(context.settings);
    this.#offset = remembered.safeParse(context.cachedState).data?.offset;
    this.#lines = new ResponseWaiter(context.clock);
    this.#trouble = new LogOnce(context.log);
    this.#link = new LineLink(this.#options, { bootTime: 0, lineEnd: '\r' }, context, {
      ready: () => this.#resume(),
      line: (line) => this.#hear(line),
      closed: (message) => {
        context.setStatus({ status: 'offline', detail: 'communication_error', message });
        this.#pause();
      },
      finished: () => context.setStatus({ status: 'online', message: 'the log has been replayed' }),
    });
  }

  setEntries(entries: readonly Entry[]): void {
    this.#isWanted ??= entries.length === 0;
  }

  start(): void {
    this.#link.start();
  }

  async stop(): Promise<void> {
    this.#link.stop();
    this.#pause();
  }

  async set(): Promise<Delivery> {
    throw new Rejection('the MK8900 has no documented command that writes.');
  }

  async refresh(): Promise<Delivery> {
    const isReading = (line: string): 'done' | undefined => (this.#read(line) ? 'done' : undefined);
    if (await this.#lines.wait(2 * POLL_EVERY, isReading)) return 'confirmed';
    throw new Failure('the clock did not answer.');
  }

  scan(): void {
    this.#isWanted = true;
  }

  cachedState(): unknown {
    return { offset: this.#offset };
  }

  #resume(): void {
    if (isReplay(this.#options.path)) return;
    const poll = (): void => {
      if (this.#isSending) return;
      this.#askedAt = this.#context.clock.elapsed();
      this.#link.write(GET_ALL);
    };
    this.#stopPolling = every(this.#context.clock, POLL_EVERY, poll);
    poll();
  }

  #pause(): void {
    this.#stopPolling?.();
    this.#lines.endAll();
  }

  #read(line: string): Reply | undefined {
    try {
      return readReply(line);
    } catch {
      return undefined;
    }
  }

  #hear(line: string): void {
    const [context, reply] = [this.#context, this.#read(line)];
    this.#lines.notify(line);
    if (line === GET_ALL || (this.#isSending && !reply)) return;
    context.count(reply ? 'received' : 'damaged');
    if (!reply) return;
    context.setStatus({ status: 'online' });
    context.trace(() => ({ verb: '', code: '', name: GET_ALL, src: ADDRESS, dst: '', payload: reply }));
    context.report(ADDRESS, { temperature: reply.temperature, setpoint: reply.setpoint, ...this.#reckon(reply.time) });
    if (this.#isWanted) context.adopt([ADDRESS]).catch((error: unknown) => context.log.warn(messageOf(error)));
    this.#isWanted = false;
  }

  #reckon(shown: string): { time?: string | null; drift?: number | null } {
    const { clock, time, log } = this.#context;
    const [minute, at, pinned] = [Date.parse(`${shown}Z`), clock.elapsed(), this.#options.utc_offset];
    // A log says nothing of what time it is now.
    if (this.#askedAt === undefined) return { time: isoTime(Date.parse(shown + (pinned ?? ''))) };
    const verdict = shown < EARLIEST ? ({ kind: 'unset' } as const) : this.#reckoner.take(minute, this.#askedAt, at);
    if (verdict.kind !== 'good') {
      time.report(undefined);
      if (verdict.kind === 'doubtful') return {};
      this.#trouble.report(
        `the clock ${verdict.kind === 'unset' ? 'has lost its time' : 'has stopped'}. Check its battery, and set it.`,
      );
      return { time: null, drift: null };
    }
    const { shows, jump } = verdict;
    const before = this.#offset ?? 0;
    // Only at the start or after a jump can somebody have put it right.
    if (pinned) this.#offset = minute - Date.parse(shown + pinned);
    else if (jump || !this.#hasRead)
      this.#offset = offsetOf(shows, this.#offset, jump ? shows - jump - before : time.hostNow());
    this.#hasRead = true;
    const offset = this.#offset ?? 0;
    if (jump && offset === before) log.warn(`the clock has jumped by ${Math.round(jump / SECOND)} s`);
    this.#trouble.end('the clock runs again');
    time.report(shows - offset);
    const [drift, known] = [(shows - offset - time.hostNow()) / SECOND, this.#context.stateOf(ADDRESS).drift];
    return {
      time: isoTime(minute - offset),
      drift: typeof known === 'number' && Math.abs(known - drift) < 1 ? known : Math.round(drift),
    };
  }

  /** Polling rests meanwhile, so that the replies are to this line. */
  async #send(input: unknown, command: CommandContext): Promise<unknown> {
    const { line } = check(ownLine, input);
    if (isReplay(this.#options.path)) throw new Rejection('this port replays a log, so it sends nothing.');
    const replies: string[] = [];
    this.#isSending = true;
    await this.#lines.wait(ANSWERS_WITHIN / 4, () => undefined);
    if (!command.signal.aborted) {
      command.markSent();
      this.#askedAt = this.#context.clock.elapsed();
      this.#link.write(line);
      await this.#lines.wait(ANSWERS_WITHIN, (reply) => void replies.push(reply));
    }
    this.#isSending = false;
    return { replies };
  }
}
