import type { JSX, TargetedEvent } from 'preact';
import type { Channel, Feature } from '../../../core/devices/feature.js';
import type { DeviceView } from '../views.js';
import { request } from './api.js';
import { ChannelRow } from './channel-row.js';
import { ErrorNote } from './error-note.js';
import { FirmwareButtons } from './firmware.js';
import { formatTime } from './format.js';
import { HistoryPanel } from './history.js';
import { hasScheduleChannel, SchedulePanel } from './schedules.js';
import { useSignal } from './signal.js';
import { StatusBadge } from './status-badge.js';
import { devices, liveDevice, sendCommand } from './store.js';
import { useTask } from './task.js';
import { t } from './translations.js';

/**
 * The channels that get a row. That leaves out events, write-only channels that only go with a feature's first
 * channel, and the channels that the week editor shows.
 */
function channelsIn(device: DeviceView, category: Feature['category']): Channel[] {
  return device.features
    .flatMap((feature) =>
      feature.category === category ? feature.channels.filter((each, n) => n === 0 || !each.isWriteOnly) : [],
    )
    .filter(
      ({ type, name }) =>
        type !== 'event' && !(hasScheduleChannel(device) && /^schedule$|_\d+_(time|setpoint)$/.test(name)),
    );
}

function RenameForm({ device }: { device: DeviceView }): JSX.Element {
  const task = useTask();
  const { id, name, area } = device;
  const submit = (event: TargetedEvent<HTMLFormElement>): void => {
    event.preventDefault();
    const entered = Object.fromEntries(
      [...new FormData(event.currentTarget)].map(([key, value]) => [key, String(value).trim() || null]),
    );
    // Send only what changed: the name in the schema may be a template, which the displayed name would replace.
    const changes = Object.entries({ name, area }).flatMap(([key, old]) =>
      entered[key] === old ? [] : [[key, entered[key]]],
    );
    task.run(async () => {
      const renamed = await request<{ id: string }>('rename', {
        id,
        new_id: entered.id ?? id,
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
  const live = useSignal(liveDevice(device.id));
  const rows = (category: Feature['category']): JSX.Element[] =>
    channelsIn(device, category).map((channel) => (
      <ChannelRow key={channel.name} id={device.id} channel={channel} live={live} />
    ));
  const mainRows = rows(undefined);
  const settingRows = rows('config');
  const diagnosticRows = rows('diagnostic');
  return (
    <>
      <header class="title">
        <h1>{device.name}</h1>
        <StatusBadge live={live} />
        <p class="muted">
          {[device.area, device.manufacturer, device.model, device.address].filter(Boolean).join(' · ')}
        </p>
      </header>
      <ErrorNote text={live.outcome?.error ?? live.offline_reason} />
      <div class="panels">
        {mainRows.length > 0 && (
          <section class="card">
            <h2>{t('Now')}</h2>
            {mainRows}
          </section>
        )}
        {settingRows.length > 0 && (
          <section class="card">
            <h2>{t('Settings')}</h2>
            {settingRows}
            <FirmwareButtons device={device} live={live} />
          </section>
        )}
        <section class="card" hidden={!live.last_seen && live.available && diagnosticRows.length === 0}>
          <h2>{t('Health')}</h2>
          <div class="row">
            <span class="label">{t('Last heard')}</span>
            <output>{formatTime(live.last_seen)}</output>
          </div>
          {diagnosticRows}
          <button type="button" onClick={() => void sendCommand(device.id, {}, 'get')}>
            {t('Ask the device')}
          </button>
        </section>
      </div>
      <SchedulePanel device={device} />
      <HistoryPanel device={device} />
      <RenameForm device={device} />
    </>
  );
}
