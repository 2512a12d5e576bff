/** A week is kept in a device's `schedule` channel, or behind its port's `get_schedule` request. */
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Value } from '../../../core/devices/feature.js';
import type { DeviceView } from '../views.js';
import { request } from './api.js';
import { ErrorNote } from './note.js';
import { useSignal } from './signal.js';
import { command, liveOf, ports } from './store.js';
import { useTask } from './task.js';
import { type Day, timeOf, WeekEditor } from './week.js';
import { language, t } from './words.js';

type Remote = readonly {
  day_of_week: number;
  switchpoints: readonly { time_of_day: string; heat_setpoint?: number; enabled?: boolean }[];
}[];

function pairsOf(value: Value | undefined): [string, Value][] {
  return typeof value === 'object' && value ? Object.entries(value) : [];
}

function OwnWeek({ id }: { id: string }): JSX.Element {
  const days = pairsOf(useSignal(liveOf(id)).state.schedule).map(([label, day]) => ({
    label,
    points: pairsOf(day).map(([time, value]) => ({ time: timeOf(time), value: Number(value) })),
  }));
  const save = async (next: readonly Day[]): Promise<void> => {
    if (next.some(({ points }) => new Set(points.map(({ time }) => time)).size < points.length))
      throw new Error('a day has two points at one time.');
    const schedule = next.map(({ label, points }) => [
      label,
      Object.fromEntries(points.map(({ time, value }) => [time, value])),
    ]);
    const { error } = await command(id, { schedule: Object.fromEntries(schedule) });
    if (error) throw new Error(error);
  };
  return <WeekEditor saved={days} save={save} />;
}

/** Reading it costs air time, so it waits to be asked. */
function RemoteWeek({ id }: { id: string }): JSX.Element {
  const [week, setWeek] = useState<Remote>();
  const task = useTask();
  const ask = async (name: string, fields: object): Promise<void> =>
    setWeek((await request<{ schedule: Remote }>(name, { id, ...fields })).schedule);
  const save = (days: readonly Day[]): Promise<void> => {
    const switchpoints = ({ points }: Day): object[] =>
      points.map(({ time, value }) => ({
        time_of_day: time,
        [typeof value === 'boolean' ? 'enabled' : 'heat_setpoint']: value,
      }));
    return ask('set_schedule', {
      schedule: days.map((day, day_of_week) => ({ day_of_week, switchpoints: switchpoints(day) })),
    });
  };
  const days = week?.map(({ day_of_week, switchpoints }) => ({
    // That year began on a Monday.
    label: new Date(2024, 0, 1 + day_of_week).toLocaleDateString(language.value, { weekday: 'short' }),
    points: switchpoints.map((point) => ({
      time: point.time_of_day,
      value: point.heat_setpoint ?? Boolean(point.enabled),
    })),
  }));
  if (days) return <WeekEditor saved={days} save={save} />;
  return (
    <>
      <button type="button" disabled={task.isBusy} onClick={() => task.run(() => ask('get_schedule', {}))}>
        {t(task.isBusy ? 'pending' : 'Read it from the controller')}
      </button>
      <ErrorNote text={task.error} />
    </>
  );
}

export function hasOwnWeek({ channels }: DeviceView): boolean {
  return channels.some(({ name, type, fields }) => name === 'schedule' && type === 'object' && !fields);
}

export function Schedule({ device }: { device: DeviceView }): JSX.Element | null {
  const { requests = [] } = useSignal(ports).find(({ id }) => id === device.port) ?? {};
  const isRemote =
    requests.includes('get_schedule') &&
    device.features.some(({ kind }) => kind === 'thermostat' || kind === 'water_heater');
  if (!isRemote && !hasOwnWeek(device)) return null;
  return (
    <section class="card wide">
      <h2>{t('The week')}</h2>
      {isRemote ? <RemoteWeek id={device.id} /> : <OwnWeek id={device.id} />}
    </section>
  );
}
