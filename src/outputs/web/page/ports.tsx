import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { InboxEntry, PortView, SerialPortView } from '../views.js';
import { callApi, request } from './api.js';
import { ErrorNote } from './error-note.js';
import { formatEnumValue, formatNumber, formatTime } from './format.js';
import { type NetworkMap, NetworkMapView } from './network-map.js';
import { useSignal } from './signal.js';
import { inbox, ports } from './store.js';
import { useTask } from './task.js';
import { t } from './translations.js';

function PortCard({
  port: { id, driver, status, detail, message, counters, requests },
}: {
  port: PortView;
}): JSX.Element {
  const [map, setMap] = useState<NetworkMap>();
  const task = useTask();
  const percent = /(\d+) %/.exec(message ?? '')?.[1];
  const button = (label: string, work: () => Promise<unknown>, isEnabled = status === 'online'): JSX.Element => (
    <button type="button" disabled={!isEnabled || task.isBusy} onClick={() => task.run(work)}>
      {label}
    </button>
  );
  const startAfresh = async (): Promise<unknown> =>
    confirm(t('This erases the network on the stick. Every device must be paired again.')) &&
    request('start_afresh', { port: id, confirm: true });
  return (
    <section class={map ? 'card wide' : 'card'} aria-label={id}>
      <header>
        <h2>
          {id} <small>{driver}</small>
        </h2>
        <span class={`badge ${status}`}>{t(status)}</span>
      </header>
      {message && (
        <p role="status" class={detail ? 'error' : 'note'}>
          {message}
        </p>
      )}
      {percent && !detail && <progress max="100" value={percent} />}
      {Object.entries(counters).map(([name, count]) => (
        <div key={name} class="row">
          <span class="label">{formatEnumValue(name)}</span>
          <output>{formatNumber(count)}</output>
        </div>
      ))}
      <div class="fields">
        {button(t('Scan'), () => request('scan', { port: id }))}
        {requests.includes('network_map') &&
          button(t('Network map'), () => request<NetworkMap>('network_map', { port: id }).then(setMap))}
        {requests.includes('start_afresh') &&
          detail === 'configuration_error' &&
          button(t('Form a new network'), startAfresh, true)}
      </div>
      <ErrorNote text={task.error} />
      {map && <NetworkMapView map={map} />}
    </section>
  );
}

function InboxItem({ entry: { port, address, model, last_seen } }: { entry: InboxEntry }): JSX.Element {
  const task = useTask();
  const decide = (name: string) => (): void => task.run(() => request(name, { port, address }));
  return (
    <li class="fields" aria-label={address}>
      <p>
        {model} <code>{address}</code>{' '}
        <small>
          {port} · {formatTime(last_seen)}
        </small>
      </p>
      <button type="button" class="primary" disabled={task.isBusy} onClick={decide('approve')}>
        {t('Approve')}
      </button>
      <button type="button" disabled={task.isBusy} onClick={decide('ignore')}>
        {t('Ignore')}
      </button>
      <ErrorNote text={task.error} />
    </li>
  );
}

function portYaml({ path, maker, drivers }: SerialPortView, n: number): string {
  const hint = drivers.length === 1 ? '' : ' # or zigbee, velbus, mk8900, cul';
  return `  - id: stick_${n + 1}${maker ? ` # ${maker}` : ''}\n    driver: ${drivers[0] ?? 'evohome'}${hint}\n    path: ${path}\n`;
}

function NoPortsHelp(): JSX.Element {
  const [found, setFound] = useState<readonly SerialPortView[]>();
  useEffect(() => void callApi<SerialPortView[]>('GET', 'serial-ports').then(setFound, () => setFound([])), []);
  const shown = found?.length ? found : [{ path: '/dev/ttyUSB0', drivers: [] }];
  return (
    <section class="card wide">
      <p>{t('There are no ports yet. Add these lines to gateway.yaml. They take effect at once.')}</p>
      {found && <pre>{`ports:\n${shown.map(portYaml).join('')}`}</pre>}
      {found?.length === 0 && <p class="note">{t('No serial ports were found. Is the stick plugged in?')}</p>}
    </section>
  );
}

export function PortsPage(): JSX.Element {
  const portList = useSignal(ports);
  const inboxEntries = useSignal(inbox);
  if (portList.length === 0) return <NoPortsHelp />;
  return (
    <>
      <div class="panels">
        {portList.map((port) => (
          <PortCard key={port.id} port={port} />
        ))}
      </div>
      <section class="card wide">
        <h2>{t('Inbox')}</h2>
        <p class="muted">
          {t(
            inboxEntries.length > 0
              ? 'These were heard, and are not in the schema. Some may be a neighbour’s.'
              : 'Nothing here yet.',
          )}
        </p>
        <ul>
          {/* Sorted by address, so that a row does not move under the pointer when its device is heard again. */}
          {inboxEntries
            .toSorted((a, b) => a.address.localeCompare(b.address))
            .map((entry) => (
              <InboxItem key={entry.port + entry.address} entry={entry} />
            ))}
        </ul>
      </section>
    </>
  );
}
