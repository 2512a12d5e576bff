import type { JSX } from 'preact';
import type { Channel, Value } from '../../../core/devices/feature.js';
import { controlFor } from './controls.js';
import { type LiveDevice, sendCommand } from './store.js';
import { t, translate } from './translations.js';

interface ChannelRowProps {
  /** The id of the device. */
  readonly id: string;
  readonly channel: Channel;
  readonly live: LiveDevice;
}

/** A channel's label, with the control for its type. */
export function ChannelRow({ id, channel, live: { state, outcome } }: ChannelRowProps): JSX.Element {
  const label = translate(channel.label);
  const value = state[channel.name] ?? null;
  const requested = outcome?.status === 'pending' ? (outcome.values[channel.name] ?? value) : value;
  const send = (newValue: Value): void => void sendCommand(id, { [channel.name]: newValue });
  const Control = controlFor(channel, value);
  return (
    <div class="row">
      <span class="label">
        {label} {channel.assumed && <small>{t('assumed')}</small>}
      </span>
      <Control channel={channel} label={label} value={value} requested={requested} send={send} />
    </div>
  );
}
