import type { Driver } from '../../core/ports/driver.js';
import { decodeLine } from './decoding.js';
import { anyAddress, entryOptions, portOptions } from './options.js';
import { ZigbeePort } from './port.js';

export const zigbee: Driver = {
  portOptions: portOptions.shape,
  entryOptions: entryOptions.shape,
  address: anyAddress,
  // A CC2531, a LaunchPad, and the ConBee II. Most others share the id of a plain serial chip.
  usbIds: ['0451:16a8', '0451:16c8', '0451:bef3', '1cf1:0030'],
  decode: decodeLine,
  createPort: (host) => new ZigbeePort(host),
};
