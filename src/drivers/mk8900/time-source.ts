import type { Values } from '../../core/devices/feature.js';
import { LogOnce } from '../../core/log.js';
import type { PortContext } from '../../core/ports/port-context.js';
import { SECOND } from '../../core/time/clock.js';
import { isoTime } from '../../core/time/local-time.js';
import { ADDRESS } from './address.js';
import { TimeEstimator } from './time-estimator.js';
import { inferUtcOffset } from './utc-offset.js';

/** The module was not sold before this year, so an earlier date means that it has lost its time. */
const EARLIEST_YEAR = '2015';

/** Converts the module's readings to UTC, and reports that time to the gateway's clock. */
export class TimeSource {
  readonly #context: PortContext;
  /** The port option `utc_offset`. */
  readonly #configuredOffset: string | undefined;
  readonly #estimator = new TimeEstimator();
  readonly #faultLog: LogOnce;
  #offsetMs: number | undefined;
  #isFirstReading = true;

  constructor(context: PortContext, configuredOffset: string | undefined, cachedOffsetMs: number | undefined) {
    this.#context = context;
    this.#configuredOffset = configuredOffset;
    this.#offsetMs = cachedOffsetMs;
    this.#faultLog = new LogOnce(context.log);
  }

  /** The offset from UTC that the module is set to. */
  get offsetMs(): number | undefined {
    return this.#offsetMs;
  }

  /** Takes the time in a reply, such as `2015-10-08T14:56`. Returns the values of the channels `time` and `drift`. */
  update(displayed: string, requestedAt: number | undefined): Values {
    const { clock, time, log } = this.#context;
    // A replayed log does not show what time it is now.
    if (requestedAt === undefined) return { time: isoTime(Date.parse(displayed + (this.#configuredOffset ?? ''))) };
    if (displayed < EARLIEST_YEAR) return this.#reportFault('has lost its time');
    const minute = Date.parse(`${displayed}Z`);
    const estimate = this.#estimator.addReading(minute, requestedAt, clock.elapsed());
    if (estimate.kind === 'stopped') return this.#reportFault('has stopped');
    if (estimate.kind === 'unconfirmed') {
      time.report(undefined);
      return {};
    }

    const { moduleTime, jumpMs } = estimate;
    const previousOffsetMs = this.#offsetMs ?? 0;
    if (this.#configuredOffset) this.#offsetMs = minute - Date.parse(displayed + this.#configuredOffset);
    // Somebody may have corrected the module for summer time. That shows as a jump, unless the gateway was off.
    else if (jumpMs || this.#isFirstReading) {
      const reference = jumpMs ? moduleTime - jumpMs - previousOffsetMs : time.hostNow();
      this.#offsetMs = inferUtcOffset(moduleTime, this.#offsetMs, reference);
    }
    this.#isFirstReading = false;
    const offsetMs = this.#offsetMs ?? 0;
    if (jumpMs && offsetMs === previousOffsetMs) log.warn(`the clock has jumped by ${Math.round(jumpMs / SECOND)} s`);
    this.#faultLog.end('the clock runs again');
    time.report(moduleTime - offsetMs);
    return { time: isoTime(minute - offsetMs), drift: this.#driftSeconds(moduleTime - offsetMs) };
  }

  #reportFault(fault: string): Values {
    this.#context.time.report(undefined);
    this.#faultLog.report(`the clock ${fault}. Check its battery, and set it.`);
    return { time: null, drift: null };
  }

  /** How far the module is ahead of the host. A change of less than a second keeps the published value. */
  #driftSeconds(moduleUtc: number): number {
    const drift = (moduleUtc - this.#context.time.hostNow()) / SECOND;
    const published = this.#context.stateOf(ADDRESS).drift;
    return typeof published === 'number' && Math.abs(published - drift) < 1 ? published : Math.round(drift);
  }
}
