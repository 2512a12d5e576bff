import { z } from 'zod';
import { type Clock, MINUTE } from '../../../core/time/clock.js';

/** A valve repeats its report about every twenty minutes. */
const EXPIRES_AFTER = 90 * MINUTE;
const MAX_SOURCES = 32;

/** By zone and channel, then by source: the level, and the time at which it was reported. */
export const zoneDemandFormat = z.record(z.string(), z.record(z.string(), z.tuple([z.number(), z.number()])));

type Reports = z.infer<typeof zoneDemandFormat>;

/** The last heat demand and window state of each valve or circuit. A zone's value is the highest of its members. */
export class ZoneDemand {
  readonly #clock: Clock;
  readonly #reports: Reports;

  constructor(cached: Reports, clock: Clock) {
    this.#reports = cached;
    this.#clock = clock;
  }

  cachedState(): Reports {
    return this.#reports;
  }

  record(zone: string, channel: string, source: string, level: number | null): void {
    const others = this.#freshReports(zone, channel).filter(([other]) => other !== source);
    const sources = Object.fromEntries(others.slice(-MAX_SOURCES));
    if (level !== null) sources[source] = [level, this.#clock.now()];
    this.#reports[`${zone} ${channel}`] = sources;
  }

  highest(zone: string, channel: string): number | null {
    const levels = this.#freshReports(zone, channel).map(([_source, [level]]) => level);
    return levels.length > 0 ? Math.max(...levels) : null;
  }

  #freshReports(zone: string, channel: string): [source: string, report: [level: number, at: number]][] {
    const now = this.#clock.now();
    const sources = this.#reports[`${zone} ${channel}`] ?? {};
    return Object.entries(sources).filter(([_source, [_level, at]]) => Math.abs(now - at) < EXPIRES_AFTER);
  }
}
