import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { ErrorNote } from './error-note.js';
import { formatEnumValue, formatNumber } from './format.js';
import { useTask } from './task.js';
import { t } from './translations.js';

const MINUTES_PER_DAY = 24 * 60;

export interface Point {
  readonly time: string;
  /** A temperature, or whether hot water is on. */
  readonly value: number | boolean;
}

export interface Day {
  readonly label: string;
  readonly points: readonly Point[];
}

function minutesOf(time: string): number {
  const [hour = 0, minute = 0] = time.split(/[:.]/).map(Number);
  return 60 * hour + minute;
}

export function timeOf(minutes: number | string): string {
  const count = typeof minutes === 'string' ? minutesOf(minutes) : minutes;
  return [Math.floor(count / 60), count % 60].map((part) => String(part).padStart(2, '0')).join(':');
}

function sortedByTime(points: readonly Point[]): Point[] {
  return points.toSorted((a, b) => minutesOf(a.time) - minutesOf(b.time));
}

/** From blue at 16 °C to orange at 22 °C. */
function colorOf(value: Point['value']): string {
  const warmth = typeof value === 'boolean' ? Number(value) : Math.min(1, Math.max(0, (value - 16) / 6));
  return `color-mix(in oklab, ${warmth < 0.5 ? '#8fc6f2' : '#ff9447'} ${Math.abs(200 * warmth - 100)}%, #f7ecc9)`;
}

interface DayBarProps {
  readonly day: Day;
  /** The last point of the day before, which applies until this day's first point. */
  readonly previousPoint?: Point;
  readonly selected?: Point;
  onSelect(point: Point): void;
}

function DayBar({ day, previousPoint, selected, onSelect }: DayBarProps): JSX.Element {
  const points = sortedByTime(day.points);
  const startOf = (n: number): number => minutesOf(points[n]?.time ?? '24:00');
  return (
    <div class="day">
      <span>{day.label}</span>
      <div class="bar">
        <span
          style={{
            width: `${(100 * startOf(0)) / MINUTES_PER_DAY}%`,
            background: previousPoint && colorOf(previousPoint.value),
          }}
        />
        {points.map((point, n) => {
          const text =
            typeof point.value === 'boolean'
              ? formatEnumValue(point.value ? 'ON' : 'OFF')
              : `${formatNumber(point.value)}°`;
          const style = {
            width: `${(100 * (startOf(n + 1) - startOf(n))) / MINUTES_PER_DAY}%`,
            background: colorOf(point.value),
          };
          const label = `${day.label} ${point.time} ${text}`;
          return (
            <button
              key={n}
              type="button"
              style={style}
              aria-label={label}
              title={label}
              aria-pressed={point === selected}
              onClick={() => onSelect(point)}
            >
              {text}
            </button>
          );
        })}
      </div>
    </div>
  );
}

/** Shows a weekly schedule as a bar for each day. Nothing is sent until it is saved. */
export function WeekEditor({
  saved,
  save,
}: {
  saved: readonly Day[];
  save(days: readonly Day[]): Promise<unknown>;
}): JSX.Element {
  const [draft, setDraft] = useState<readonly Day[]>();
  const [selection, setSelection] = useState<{ day: number; point: number }>();
  const task = useTask();
  const days = draft ?? saved;
  const points = days[selection?.day ?? -1]?.points ?? [];
  const point = points[selection?.point ?? -1];
  const setPoints = (next: readonly Point[]): void =>
    setDraft(days.map((day, n) => (n === selection?.day ? { ...day, points: next } : day)));
  const change = (changes: Partial<Point>): void =>
    setPoints(points.map((each) => (each === point ? { ...each, ...changes } : each)));
  // The new point is halfway to the next point, rounded down to ten minutes.
  const addPointAfter = (from: Point): void => {
    const end = Math.min(
      MINUTES_PER_DAY,
      ...points.map(({ time }) => minutesOf(time)).filter((at) => at > minutesOf(from.time)),
    );
    setPoints([...points, { ...from, time: timeOf(10 * Math.floor((minutesOf(from.time) + end) / 20)) }]);
    setSelection(selection && { ...selection, point: points.length });
  };
  const submit = (event: Event): void => {
    event.preventDefault();
    task.run(async () => {
      await save(days.map((day) => ({ ...day, points: sortedByTime(day.points) })));
      setDraft(undefined);
      setSelection(undefined);
    });
  };
  return (
    <form onSubmit={submit}>
      <div class="day hours" aria-hidden="true">
        <span />
        <div>
          {[0, 6, 12, 18, 24].map((hour) => (
            <span key={hour}>{hour}</span>
          ))}
        </div>
      </div>
      {days.map((day, n) => (
        <DayBar
          key={day.label}
          day={day}
          previousPoint={sortedByTime(days.at(n - 1)?.points ?? []).at(-1)}
          selected={point}
          onSelect={(each) => setSelection({ day: n, point: day.points.indexOf(each) })}
        />
      ))}
      <div class="fields">
        {point ? (
          <>
            <label>
              {t('Time')}
              <input
                type="time"
                required
                value={point.time}
                onInput={({ currentTarget: { value } }) => value && change({ time: value })}
              />
            </label>
            {typeof point.value === 'boolean' ? (
              <label>
                {formatEnumValue('ON')}
                <input
                  type="checkbox"
                  checked={point.value}
                  onInput={({ currentTarget }) => change({ value: currentTarget.checked })}
                />
              </label>
            ) : (
              <label>
                °C
                <input
                  type="number"
                  required
                  step="any"
                  key={`${selection?.day} ${selection?.point} ${points.length}`}
                  defaultValue={point.value}
                  onInput={({ currentTarget: { value } }) => value && change({ value: Number(value) })}
                />
              </label>
            )}
            <button type="button" onClick={() => addPointAfter(point)}>
              {t('Add a point')}
            </button>
            <button
              type="button"
              disabled={points.length < 2}
              onClick={() => setPoints(points.filter((each) => each !== point))}
            >
              {t('Remove')}
            </button>
          </>
        ) : (
          <p class="muted" role="status">
            {t(task.isDone ? 'Saved.' : 'Choose a block to change it.')}
          </p>
        )}
        <button type="submit" class="primary" disabled={!(draft || point) || task.isBusy}>
          {t(task.isBusy ? 'pending' : 'Save')}
        </button>
      </div>
      <ErrorNote text={task.error} />
    </form>
  );
}
