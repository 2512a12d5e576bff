import { Rejection } from '../errors.js';
import { type Log, LogOnce } from '../log.js';
import { type Cancel, type Clock, DAY, HOUR, SECOND } from './clock.js';
import { isoTime } from './local-time.js';

/** A host that has lost the time shows a date long before this release. */
const EARLIEST_LIKELY = Date.UTC(2025, 0);
/** The host's monotonic clock drifts by seconds in this time. */
const TRUSTED_FOR = DAY;

/** A clock that is behind the last save is used after this time anyway, because the last save may be the wrong one. */
const LONGEST_WAIT = HOUR;
/** A clock may be corrected by this much between a stop and a start. */
const TOLERANCE = 10 * SECOND;

/** A port's access to the gateway's time. */
export interface TimeAccess {
  /** Whether the time is reliable enough to set a device's clock. */
  isTrusted(): boolean;
  hostNow(): number;
  /** The time on this port's own clock, or nothing when it is doubtful. Only the `time_source` port is believed. */
  report(epoch: number | undefined): void;
}

export function refuseUntrusted(time: TimeAccess): void {
  if (!time.isTrusted()) throw new Rejection('the gateway is not sure of the time, so it gives it to nobody.');
}

/** The host's time, or the last time that the `time_source` port reported plus the time elapsed since. */
export class GatewayClock implements Clock {
  readonly #host: Clock;
  readonly #lastSave: number;
  readonly #doubtLog: LogOnce;
  #waitEnds: number;
  #source: string | undefined;
  #reported: { readonly epoch: number; readonly at: number } | undefined;
  #isDoubtful = false;

  /** `lastSave` is the latest time that an earlier run has reached. */
  constructor(host: Clock, lastSave: number, log: Log) {
    this.#doubtLog = new LogOnce(log);
    this.#host = host;
    this.#lastSave = lastSave;
    this.#waitEnds = host.elapsed() + LONGEST_WAIT;
  }

  /** The id of the port to take the time from. Without one, the host's clock is used. */
  setSource(port: string | undefined): void {
    if (port === this.#source) return;
    this.#source = port;
    this.#reported = undefined;
  }

  /** The time is good enough to run a schedule. Setting another clock needs `isTrusted`. */
  get isKnown(): boolean {
    return this.doubt === undefined;
  }

  /** Why the time is not known. */
  get doubt(): string | undefined {
    if (this.#reported) return undefined;
    const now = this.#host.now();
    if (now < EARLIEST_LIKELY) return "the computer's clock has not been set";
    if (now < this.#lastSave - TOLERANCE && this.elapsed() < this.#waitEnds)
      return `the computer's clock is behind the last save, at ${isoTime(this.#lastSave)}. The gateway waits up to an hour for it to be corrected`;
    this.#waitEnds = Number.NEGATIVE_INFINITY;
    return undefined;
  }

  /** Call it regularly. */
  logDoubt(): void {
    const { doubt } = this;
    if (doubt) this.#doubtLog.report(`heating plans send nothing, because ${doubt}`);
    else this.#doubtLog.end('the time is now taken to be right, and heating plans run');
  }

  /** The time to give to the next run as `lastSave`. */
  get timeToSave(): number {
    return this.isKnown ? this.now() : this.#lastSave;
  }

  get isTrusted(): boolean {
    if (this.#source === undefined) return this.isKnown;
    return this.#reported !== undefined && !this.#isDoubtful && this.elapsed() - this.#reported.at < TRUSTED_FOR;
  }

  now(): number {
    if (!this.#reported) return this.#host.now();
    return Math.round(this.#reported.epoch + this.elapsed() - this.#reported.at);
  }

  elapsed(): number {
    return this.#host.elapsed();
  }

  after(ms: number, action: () => void): Cancel {
    return this.#host.after(ms, action);
  }

  accessFor(port: string): TimeAccess {
    return {
      isTrusted: () => this.isTrusted,
      hostNow: () => this.#host.now(),
      report: (epoch) => {
        if (port !== this.#source) return;
        this.#isDoubtful = epoch === undefined;
        if (epoch !== undefined) this.#reported = { epoch, at: this.elapsed() };
      },
    };
  }
}
