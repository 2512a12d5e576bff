import { z } from 'zod';
import { setNewest } from '../../../core/set-newest.js';
import { type Clock, MINUTE, Timer } from '../../../core/time/clock.js';

/** A valve repeats its report about every twenty minutes. */
const EXPIRES_AFTER = 90 * MINUTE;
const MAX_SOURCES = 32;

/** By zone and channel, then by source: the level, and the time at which it was reported. */
export const zoneDemandFormat = z.record(z.string(), z.record(z.string(), z.tuple([z.number(), z.number()])));

type CachedReports = z.infer<typeof zoneDemandFormat>;

interface Report {
  readonly level: number;
  /** On `clock.elapsed()`, so that a jump of the date changes no age. */
  readonly expiresAt: number;
}

/** The last heat demand and window state of each valve or circuit. A zone's value is the highest of its members. */
export class ZoneDemand {
  readonly #clock: Clock;
  readonly #timer: Timer;
  readonly #createdAt: number;
  /** By zone and channel, then by source. */
  readonly #reports = new Map<string, Map<string, Report>>();
  #onExpiry: ((zone: string) => void) | undefined;

  /** `stoppedAt` is absent after a crash. The cached reports are then not used, because later reports may be lost. */
  constructor(cached: CachedReports, stoppedAt: number | undefined, clock: Clock) {
    this.#clock = clock;
    this.#timer = new Timer(clock);
    this.#createdAt = clock.elapsed();
    if (stoppedAt === undefined) return;
    const now = clock.now();
    // If the clock is behind the stop, the ages are not known, so the reports count as expired.
    const ageOf = (at: number): number => (now < stoppedAt ? EXPIRES_AFTER : Math.max(0, now - at));
    for (const [key, sources] of Object.entries(cached)) {
      const reports = new Map<string, Report>();
      for (const [source, [level, at]] of Object.entries(sources))
        reports.set(source, { level, expiresAt: this.#createdAt + EXPIRES_AFTER - ageOf(at) });
      this.#reports.set(key, reports);
    }
  }

  /** Every report from before this run has expired by now, even a report that was lost in a crash. */
  get hasOutlivedEarlierRun(): boolean {
    return this.#clock.elapsed() - this.#createdAt >= EXPIRES_AFTER;
  }

  /** `onExpiry` is called when a heat demand expires, and at once for a cached demand that has expired. */
  start(onExpiry: (zone: string) => void): void {
    this.#onExpiry = onExpiry;
    this.#removeExpired();
  }

  stop(): void {
    this.#onExpiry = undefined;
    this.#timer.clear();
  }

  cachedState(): CachedReports {
    const elapsedToDate = this.#clock.now() - this.#clock.elapsed();
    const cached: CachedReports = {};
    for (const [key, reports] of this.#reports) {
      const sources: CachedReports[string] = {};
      for (const [source, { level, expiresAt }] of reports)
        sources[source] = [level, Math.round(expiresAt - EXPIRES_AFTER + elapsedToDate)];
      cached[key] = sources;
    }
    return cached;
  }

  record(zone: string, channel: string, source: string, level: number | null): void {
    const key = `${zone} ${channel}`;
    const reports = this.#reports.get(key) ?? new Map<string, Report>();
    this.#reports.set(key, reports);
    if (level === null) {
      reports.delete(source);
      return;
    }
    setNewest(reports, source, { level, expiresAt: this.#clock.elapsed() + EXPIRES_AFTER }, MAX_SOURCES);
    if (!this.#timer.isSet) this.#removeExpired();
  }

  highest(zone: string, channel: string): number | null {
    const reports = this.#reports.get(`${zone} ${channel}`)?.values() ?? [];
    const levels = Array.from(reports, ({ level }) => level);
    return levels.length > 0 ? Math.max(...levels) : null;
  }

  /** Also sets the timer for the next expiry. */
  #removeExpired(): void {
    const onExpiry = this.#onExpiry;
    if (!onExpiry) return;
    const now = this.#clock.elapsed();
    const affectedZones = new Set<string>();
    let nextExpiry = Number.POSITIVE_INFINITY;
    for (const [key, reports] of this.#reports) {
      const [zone = '', channel] = key.split(' ');
      for (const [source, { expiresAt }] of reports) {
        if (expiresAt > now) nextExpiry = Math.min(nextExpiry, expiresAt);
        else {
          reports.delete(source);
          if (channel === 'heat_demand') affectedZones.add(zone);
        }
      }
    }
    if (Number.isFinite(nextExpiry)) this.#timer.set(nextExpiry - now, () => this.#removeExpired());
    for (const zone of affectedZones) onExpiry(zone);
  }
}
