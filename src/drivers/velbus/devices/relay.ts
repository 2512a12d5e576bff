import type { DeviceKind } from './device-kind.js';
import {
  overrideFeatures,
  rejectTimerConflict,
  SWITCH_STATE,
  setOverride,
  startTimer,
  timerChannels,
} from './output.js';

export const relay: DeviceKind = {
  model: 'Relay',
  features: (device) => [
    { kind: 'switch', channels: [SWITCH_STATE, ...timerChannels(device)] },
    ...overrideFeatures(device),
  ],
  async set(device, values, transaction) {
    rejectTimerConflict(values);
    const assumed = await setOverride(device, values, transaction);
    if ('timer' in values) await startTimer(device, values, transaction);
    else if (values.state) {
      const message = values.state === 'ON' ? 'switch_on' : 'switch_off';
      await transaction.sendAndConfirm(message, { channel: device.channel }, { state: values.state });
    }
    return assumed;
  },
};
