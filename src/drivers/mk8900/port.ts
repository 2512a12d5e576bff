import { z } from 'zod';
import { diagnostic, sensor } from '../../core/devices/feature.js';
import { amount, celsius, temperature } from '../../core/devices/vocabulary.js';
import { Failure, messageOf, Rejection } from '../../core/errors.js';
import { Outage } from '../../core/log.js';
import type { Delivery, Description, Port, PortHost, PortRequest, Ticket } from '../../core/ports/driver.js';
import { check, mapping, matching } from '../../core/scalars.js';
import type { Entry } from '../../core/schema/schema.js';
import { type Cancel, every, SECOND } from '../../core/time/clock.js';
import { isoTime } from '../../core/time/local-time.js';
import { Waiting } from '../../core/time/response-waiter.js';
import { LineLink } from '../../link/line-link.js';
import { isReplay } from '../../link/options.js';
import { GET_ALL, type Reply, readReply } from './codec/reply.js';
import { ADDRESS, type PortOptions, portOptions } from './options.js';
import { offsetOf, Reckoner } from './reckoner.js';

const POLL_EVERY = 2 * SECOND;
const ANSWERS_WITHIN = SECOND;
/** The module is no older, so an earlier date is that of one that has lost its time. */
const EARLIEST = '2015';

const DESCRIPTION: Description = {
  model: 'MK8900',
  manufacturer: 'Master Kit',
  name: 'Clock',
  silence: 30 * SECOND,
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
    send: { isAboutDevice: false, lane: 'send', run: (input, _address, ticket) => this.#send(input, ticket) },
  };
  readonly #host: PortHost;
  readonly #options: PortOptions;
  readonly #link: LineLink;
  readonly #reckoner = new Reckoner();
  readonly #lines: Waiting<string>;
  readonly #trouble: Outage;
  #offset: number | undefined;
  #stopPolling: Cancel | undefined;
  #askedAt: number | undefined;
  #isWanted: boolean | undefined;
  #isSending = false;
  #hasRead = false;

  constructor(host: PortHost) {
    this.#host = host;
    this.#options = portOptions.parse(host.settings);
    this.#offset = remembered.safeParse(host.memory).data?.offset;
    this.#lines = new Waiting(host.clock);
    this.#trouble = new Outage(host.log);
    this.#link = new LineLink(this.#options, { bootTime: 0, lineEnd: '\r' }, host, {
      ready: () => this.#resume(),
      line: (line) => this.#hear(line),
      closed: (message) => {
        host.setStatus({ status: 'offline', detail: 'communication_error', message });
        this.#pause();
      },
      finished: () => host.setStatus({ status: 'online', message: 'the log has been replayed' }),
    });
  }

  setEntries(entries: readonly Entry[]): void {
    this.#isWanted ??= entries.length === 0;
  }

  describe(): Description {
    return DESCRIPTION;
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
    if (await this.#lines.for(2 * POLL_EVERY, isReading)) return 'confirmed';
    throw new Failure('the clock did not answer.');
  }

  scan(): void {
    this.#isWanted = true;
  }

  memory(): unknown {
    return { offset: this.#offset };
  }

  #resume(): void {
    if (isReplay(this.#options.path)) return;
    const poll = (): void => {
      if (this.#isSending) return;
      this.#askedAt = this.#host.clock.elapsed();
      this.#link.write(GET_ALL);
    };
    this.#stopPolling = every(this.#host.clock, POLL_EVERY, poll);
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
    const [host, reply] = [this.#host, this.#read(line)];
    this.#lines.tell(line);
    if (line === GET_ALL || (this.#isSending && !reply)) return;
    host.count(reply ? 'received' : 'damaged');
    if (!reply) return;
    host.setStatus({ status: 'online' });
    host.trace(() => ({ verb: '', code: '', name: GET_ALL, src: ADDRESS, dst: '', payload: reply }));
    host.report(ADDRESS, { temperature: reply.temperature, setpoint: reply.setpoint, ...this.#reckon(reply.time) });
    if (this.#isWanted) host.adopt([ADDRESS]).catch((error: unknown) => host.log.warn(messageOf(error)));
    this.#isWanted = false;
  }

  #reckon(shown: string): { time?: string | null; drift?: number | null } {
    const { clock, time, log } = this.#host;
    const [minute, at, pinned] = [Date.parse(`${shown}Z`), clock.elapsed(), this.#options.utc_offset];
    // A log says nothing of what time it is now.
    if (this.#askedAt === undefined) return { time: isoTime(Date.parse(shown + (pinned ?? ''))) };
    const verdict = shown < EARLIEST ? ({ kind: 'unset' } as const) : this.#reckoner.take(minute, this.#askedAt, at);
    if (verdict.kind !== 'good') {
      time.tell(undefined);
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
    time.tell(shows - offset);
    const [drift, known] = [(shows - offset - time.hostNow()) / SECOND, this.#host.stateOf(ADDRESS).drift];
    return {
      time: isoTime(minute - offset),
      drift: typeof known === 'number' && Math.abs(known - drift) < 1 ? known : Math.round(drift),
    };
  }

  /** Polling rests meanwhile, so that the replies are to this line. */
  async #send(input: unknown, ticket: Ticket): Promise<unknown> {
    const { line } = check(ownLine, input);
    if (isReplay(this.#options.path)) throw new Rejection('this port replays a log, so it sends nothing.');
    const replies: string[] = [];
    this.#isSending = true;
    await this.#lines.for(ANSWERS_WITHIN / 4, () => undefined);
    if (!ticket.signal.aborted) {
      ticket.markSent();
      this.#askedAt = this.#host.clock.elapsed();
      this.#link.write(line);
      await this.#lines.for(ANSWERS_WITHIN, (reply) => void replies.push(reply));
    }
    this.#isSending = false;
    return { replies };
  }
}
