import type { JSX } from 'preact';
import type { DeviceView } from '../views.js';
import { request } from './api.js';
import { ErrorNote } from './error-note.js';
import type { LiveDevice } from './store.js';
import { useTask } from './task.js';
import { t } from './translations.js';

/** The buttons of a device's `update` feature, if it has one. */
export function FirmwareButtons({ device, live }: { device: DeviceView; live: LiveDevice }): JSX.Element | null {
  const task = useTask();
  const requests = device.features.find(({ kind }) => kind === 'update')?.requests;
  if (!requests) return null;
  const { firmware_installed, firmware_latest, firmware_progress } = live.state;
  const isBusy = task.isBusy || typeof firmware_progress === 'number';
  const button = (label: string, name: string): JSX.Element => (
    <button type="button" disabled={isBusy} onClick={() => task.run(() => request(name, { id: device.id }))}>
      {label}
    </button>
  );
  return (
    <>
      {button(t('Check for firmware'), requests.check)}{' '}
      {Boolean(firmware_latest) && firmware_latest !== firmware_installed && button(t('Install'), requests.install)}
      <ErrorNote text={task.error} />
    </>
  );
}
