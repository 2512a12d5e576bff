import type { JSX } from 'preact';
import type { LiveDevice } from './store.js';
import { t } from './translations.js';

/** Shows the status of the last command. Without one, it shows whether the device is offline. */
export function StatusBadge({ live: { outcome, available } }: { live: LiveDevice }): JSX.Element {
  const status = outcome?.status ?? (available ? undefined : 'offline');
  return (
    <span role="status" class={status && `badge ${status}`}>
      {status && t(status)}
    </span>
  );
}
