/** Why a device is offline. The gateway shows these to the user. */
import type { DeviceProblem } from '../../../core/devices/device.js';

export const NOT_ANSWERING: DeviceProblem = {
  detail: 'communication_error',
  message:
    'the device does not answer, so it is probably switched off or out of range. Check its power, such as the wall switch of a lamp. If it has power, move it closer to the stick, or put a mains-powered Zigbee device between them.',
};

export const LEFT_NETWORK: DeviceProblem = {
  detail: 'configuration_error',
  message:
    'the device has left the Zigbee network, probably because it was reset. Start a scan, and put the device in pairing mode.',
};
