import type { DeviceKind } from './device-kind.js';
import { overrideFeatures, SWITCH_STATE, setOverride } from './output.js';
import { rejectTimerConflict, startTimer, timerChannels, timerLeases } from './timer.js';

export const relay: DeviceKind = {
  model: 'Relay',
  features: (device) => [
    { kind: 'switch', channels: [SWITCH_STATE, ...timerChannels(device)] },
    ...overrideFeatures(device),
  ],
  leases: timerLeases,
  async set(device, values, transaction) {
    rejectTimerConflict(values);
    const assumed = await setOverride(device, values, transaction);
    if ('timer' in values) {
      const isConfirmed = await startTimer(device, values, transaction);
      return isConfirmed ? assumed : { ...assumed };
    }
    if (values.state) {
      const message = values.state === 'ON' ? 'switch_on' : 'switch_off';
      await transaction.sendAndConfirm(message, { channel: device.channel }, { state: values.state });
    }
    return assumed;
  },
};
