import type { JSX, TargetedEvent } from 'preact';
import type { Channel, Feature } from '../../../core/devices/feature.js';
import type { DeviceView } from '../views.js';
import { request } from './api.js';
import { Badge, Row } from './controls.js';
import { moment } from './format.js';
import { ErrorNote } from './note.js';
import { LastDay } from './plot.js';
import { hasOwnWeek, Schedule } from './schedules.js';
import { useSignal } from './signal.js';
import { command, devices, liveOf } from './store.js';
import { useTask } from './task.js';
import { t } from './words.js';

/** Less what has no value to show and cannot be sent alone, and what the picture of the week shows. */
function channelsIn(device: DeviceView, category: Feature['category']): Channel[] {
  return device.features
    .flatMap((feature) =>
      feature.category === category ? feature.channels.filter((each, n) => n === 0 || !each.isWriteOnly) : [],
    )
    .filter(
      ({ type, name }) => type !== 'event' && !(hasOwnWeek(device) && /^schedule$|_\d+_(time|setpoint)$/.test(name)),
    );
}

function Labels({ device }: { device: DeviceView }): JSX.Element {
  const task = useTask();
  const { id, name, area } = device;
  const submit = (event: TargetedEvent<HTMLFormElement>): void => {
    event.preventDefault();
    const typed = Object.fromEntries(
      [...new FormData(event.currentTarget)].map(([key, value]) => [key, String(value).trim() || null]),
    );
    // A name that is left alone may be a template, which must stay one.
    const changes = Object.entries({ name, area }).flatMap(([key, old]) =>
      typed[key] === old ? [] : [[key, typed[key]]],
    );
    task.run(async () => {
      const renamed = await request<{ id: string }>('rename', {
        id,
        new_id: typed.id ?? id,
        ...Object.fromEntries(changes),
      });
      location.replace(`#/device/${encodeURIComponent(renamed.id)}`);
    });
  };
  const remove = (): void => {
    if (confirm(t('Remove this device? A Zigbee device also leaves the network.')))
      task.run(() => request('remove', { id }).then(() => location.replace('#/')));
  };
  return (
    <form class="card wide" onSubmit={submit}>
      <h2>{t('Name and place')}</h2>
      <div class="fields">
        <label>
          {t('Name')}
          <input name="name" defaultValue={name} />
        </label>
        <label>
          {t('Area')}
          <input name="area" list="areas" defaultValue={area ?? ''} />
        </label>
        <label>
          {t('Id')}
          <input name="id" required defaultValue={id} />
        </label>
        <button type="submit" class="primary" disabled={task.isBusy}>
          {t('Save')}
        </button>
        <button type="button" class="danger" disabled={task.isBusy} onClick={remove}>
          {t('Remove')}
        </button>
      </div>
      <datalist id="areas">
        {[...new Set(devices.value?.flatMap((each) => each.area ?? []))].map((each) => (
          <option key={each} value={each} />
        ))}
      </datalist>
      <ErrorNote text={task.error} />
    </form>
  );
}

export function DevicePage({ device }: { device: DeviceView }): JSX.Element {
  const live = useSignal(liveOf(device.id));
  const rows = (category: Feature['category']): JSX.Element[] =>
    channelsIn(device, category).map((channel) => (
      <Row key={channel.name} id={device.id} channel={channel} live={live} />
    ));
  const [daily, settings, health] = [rows(undefined), rows('config'), rows('diagnostic')];
  return (
    <>
      <header class="title">
        <h1>{device.name}</h1>
        <Badge live={live} />
        <p class="muted">
          {[device.area, device.manufacturer, device.model, device.address].filter(Boolean).join(' · ')}
        </p>
      </header>
      <ErrorNote text={live.outcome?.error} />
      <div class="panels">
        {daily.length > 0 && (
          <section class="card">
            <h2>{t('Now')}</h2>
            {daily}
          </section>
        )}
        {settings.length > 0 && (
          <section class="card">
            <h2>{t('Settings')}</h2>
            {settings}
          </section>
        )}
        <section class="card" hidden={!live.last_seen && live.available && health.length === 0}>
          <h2>{t('Health')}</h2>
          <div class="row">
            <span class="label">{t('Last heard')}</span>
            <output>{moment(live.last_seen)}</output>
          </div>
          {health}
          <button type="button" onClick={() => void command(device.id, {}, 'get')}>
            {t('Ask the device')}
          </button>
        </section>
      </div>
      <Schedule device={device} />
      <LastDay device={device} />
      <Labels device={device} />
    </>
  );
}
