import { Rejection } from '../errors.js';
import { type Cancel, type Clock, DAY } from './clock.js';

/** A host that has lost the time shows a date long before this release. */
const EARLIEST_LIKELY = Date.UTC(2025, 0);
/** The host's steady clock gains or loses seconds in this time. */
const TRUSTED_FOR = DAY;

/** What a port may ask of the time, and say of it. */
export interface TimeAccess {
  /** Whether the time may be given to a device. */
  isTrusted(): boolean;
  hostNow(): number;
  /** The time by this port's own clock, or nothing when that is in doubt. It counts only from the `time_source`. */
  tell(epoch: number | undefined): void;
}

export function refuseUntrusted(time: TimeAccess): void {
  if (!time.isTrusted()) throw new Rejection('the gateway is not sure of the time, so it gives it to nobody.');
}

/** The gateway's clock: the host's, or one that a port has told, carried on by the host's steady clock. */
export class Timekeeper implements Clock {
  readonly #host: Clock;
  readonly #source: string | undefined;
  #told: { readonly epoch: number; readonly at: number } | undefined;
  #isInDoubt = false;

  constructor(host: Clock, source: string | undefined) {
    this.#host = host;
    this.#source = source;
  }

  /** Good enough to run a schedule by, even if not to set another clock by. */
  get isKnown(): boolean {
    return this.#told !== undefined || this.#host.now() >= EARLIEST_LIKELY;
  }

  get isTrusted(): boolean {
    if (this.#source === undefined) return this.isKnown;
    return this.#told !== undefined && !this.#isInDoubt && this.elapsed() - this.#told.at < TRUSTED_FOR;
  }

  now(): number {
    return this.#told ? Math.round(this.#told.epoch + this.elapsed() - this.#told.at) : this.#host.now();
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
      tell: (epoch) => {
        if (port !== this.#source) return;
        this.#isInDoubt = epoch === undefined;
        if (epoch !== undefined) this.#told = { epoch, at: this.elapsed() };
      },
    };
  }
}
