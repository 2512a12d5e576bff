import { z } from 'zod';
import { type Clock, MINUTE } from '../../../core/time/clock.js';

/** A valve repeats itself about every twenty minutes. */
const FRESH_FOR = 90 * MINUTE;
const MOST_SOURCES = 32;

/** By zone and channel, then by source: the level, and when it was heard. */
export const zoneDemandFormat = z.record(z.string(), z.record(z.string(), z.tuple([z.number(), z.number()])));

/** What each valve or circuit last told the controller. A zone goes by the highest of them. */
export class ZoneDemand {
  readonly #clock: Clock;
  readonly #calls: z.infer<typeof zoneDemandFormat>;

  constructor(remembered: z.infer<typeof zoneDemandFormat>, clock: Clock) {
    this.#calls = remembered;
    this.#clock = clock;
  }

  cachedState(): z.infer<typeof zoneDemandFormat> {
    return this.#calls;
  }

  record(zone: string, channel: string, source: string, level: number | null): void {
    const others = this.#fresh(zone, channel).filter(([other]) => other !== source);
    const sources = Object.fromEntries(others.slice(-MOST_SOURCES));
    if (level !== null) sources[source] = [level, this.#clock.now()];
    this.#calls[`${zone} ${channel}`] = sources;
  }

  highest(zone: string, channel: string): number | null {
    const levels = this.#fresh(zone, channel).map(([, [level]]) => level);
    return levels.length > 0 ? Math.max(...levels) : null;
  }

  #fresh(zone: string, channel: string): [string, [number, number]][] {
    const now = this.#clock.now();
    return Object.entries(this.#calls[`${zone} ${channel}`] ?? {}).filter(
      ([, [, at]]) => Math.abs(now - at) < FRESH_FOR,
    );
  }
}
