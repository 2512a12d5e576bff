/** A weekly schedule is in a device's `schedule` channel, or is read with its port's `get_schedule` request. */
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Value } from '../../../core/devices/feature.js';
import type { DeviceView } from '../views.js';
import { request } from './api.js';
import { ErrorNote } from './error-note.js';
import { useSignal } from './signal.js';
import { liveDevice, ports, sendCommand } from './store.js';
import { useTask } from './task.js';
import { language, t } from './translations.js';
import { type Day, timeOf, WeekEditor } from './week-editor.js';

type ControllerSchedule = readonly {
  day_of_week: number;
  switchpoints: readonly { time_of_day: string; heat_setpoint?: number; enabled?: boolean }[];
}[];

function entriesOf(value: Value | undefined): [string, Value][] {
  return typeof value === 'object' && value ? Object.entries(value) : [];
}

function ChannelWeekEditor({ id }: { id: string }): JSX.Element {
  const days = entriesOf(useSignal(liveDevice(id)).state.schedule).map(([label, day]) => ({
    label,
    points: entriesOf(day).map(([time, value]) => ({ time: timeOf(time), value: Number(value) })),
  }));
  const save = async (next: readonly Day[]): Promise<void> => {
    if (next.some(({ points }) => new Set(points.map(({ time }) => time)).size < points.length))
      throw new Error('a day has two points at one time.');
    const schedule = next.map(({ label, points }) => [
      label,
      Object.fromEntries(points.map(({ time, value }) => [time, value])),
    ]);
    const { error } = await sendCommand(id, { schedule: Object.fromEntries(schedule) });
    if (error) throw new Error(error);
  };
  return <WeekEditor saved={days} save={save} />;
}

/** Reading the schedule uses radio time, so it is read only when the user asks for it. */
function ControllerWeekEditor({ id }: { id: string }): JSX.Element {
  const [week, setWeek] = useState<ControllerSchedule>();
  const task = useTask();
  const requestSchedule = async (name: string, fields: object): Promise<void> =>
    setWeek((await request<{ schedule: ControllerSchedule }>(name, { id, ...fields })).schedule);
  const save = (days: readonly Day[]): Promise<void> => {
    const switchpoints = ({ points }: Day): object[] =>
      points.map(({ time, value }) => ({
        time_of_day: time,
        [typeof value === 'boolean' ? 'enabled' : 'heat_setpoint']: value,
      }));
    return requestSchedule('set_schedule', {
      schedule: days.map((day, day_of_week) => ({ day_of_week, switchpoints: switchpoints(day) })),
    });
  };
  const days = week?.map(({ day_of_week, switchpoints }) => ({
    // 1 January 2024 was a Monday.
    label: new Date(2024, 0, 1 + day_of_week).toLocaleDateString(language.value, { weekday: 'short' }),
    points: switchpoints.map((point) => ({
      time: point.time_of_day,
      value: point.heat_setpoint ?? Boolean(point.enabled),
    })),
  }));
  if (days) return <WeekEditor saved={days} save={save} />;
  return (
    <>
      <button type="button" disabled={task.isBusy} onClick={() => task.run(() => requestSchedule('get_schedule', {}))}>
        {t(task.isBusy ? 'pending' : 'Read it from the controller')}
      </button>
      <ErrorNote text={task.error} />
    </>
  );
}

export function hasScheduleChannel({ channels }: DeviceView): boolean {
  return channels.some(({ name, type, fields }) => name === 'schedule' && type === 'object' && !fields);
}

export function SchedulePanel({ device }: { device: DeviceView }): JSX.Element | null {
  const { requests = [] } = useSignal(ports).find(({ id }) => id === device.port) ?? {};
  const isInController =
    requests.includes('get_schedule') &&
    device.features.some(({ kind }) => kind === 'thermostat' || kind === 'water_heater');
  if (!isInController && !hasScheduleChannel(device)) return null;
  return (
    <section class="card wide">
      <h2>{t('The week')}</h2>
      {isInController ? <ControllerWeekEditor id={device.id} /> : <ChannelWeekEditor id={device.id} />}
    </section>
  );
}
