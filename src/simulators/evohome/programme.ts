import { type Clock, MINUTE } from '../../core/time/clock.js';
import { parseTime } from '../../core/time/local-time.js';
import type { Fields, Json } from '../../drivers/evohome/codec/values.js';

export type DateClock = Pick<Clock, 'now'>;

export interface SwitchPoint {
  /** Monday is 0. */
  readonly day: number;
  readonly minute: number;
  /** A setpoint, or 0 and 1 for hot water. */
  readonly value: number;
}

export function everyDay(...points: readonly (readonly [minute: number, value: number])[]): SwitchPoint[] {
  return Array.from({ length: 7 }, (_, day) => points.map(([minute, value]) => ({ day, minute, value }))).flat();
}

export function hasPassed(until: Json | undefined, clock: DateClock): boolean {
  return typeof until === 'string' && (parseTime(until) ?? 0) <= clock.now();
}

interface Override {
  readonly mode: Json | undefined;
  readonly value: number;
  readonly until: Json | undefined;
  readonly hasEnded: () => boolean;
}

/** A weekly schedule, and an optional override. */
export class Programme {
  week: readonly SwitchPoint[];
  readonly #clock: DateClock;
  #override: Override | undefined;

  constructor(week: readonly SwitchPoint[], clock: DateClock) {
    this.week = week;
    this.#clock = clock;
  }

  get value(): number {
    return this.#activeOverride?.value ?? this.#currentPoint?.value ?? 0;
  }

  get mode(): Fields {
    return { mode: this.#activeOverride?.mode ?? 'follow_schedule', until: this.#activeOverride?.until };
  }

  override({ mode, until, duration }: Fields, value: number): void {
    const point = this.#currentPoint;
    const since = this.#clock.now();
    const hasEnded = (): boolean =>
      mode === 'follow_schedule' ||
      (mode === 'advanced_override' && this.#currentPoint !== point) ||
      (mode === 'countdown_override' && this.#clock.now() >= since + Number(duration) * MINUTE) ||
      hasPassed(until, this.#clock);
    this.#override = { mode, value, until, hasEnded };
  }

  get #activeOverride(): Override | undefined {
    if (this.#override?.hasEnded()) this.#override = undefined;
    return this.#override;
  }

  get #currentPoint(): SwitchPoint | undefined {
    const now = new Date(this.#clock.now());
    const today = (now.getDay() + 6) % 7;
    const minuteNow = now.getHours() * 60 + now.getMinutes();
    return (
      this.week.findLast(({ day, minute }) => day < today || (day === today && minute <= minuteNow)) ?? this.week.at(-1)
    );
  }
}
