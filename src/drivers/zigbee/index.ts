import type { Driver } from '../../core/ports/driver.js';
import { anyAddress } from './address.js';
import { framingsIn } from './codec/framings.js';
import { decode } from './decode.js';
import { describe } from './describe.js';
import { entryOptions, portOptions } from './options.js';
import { ZigbeePort } from './port.js';
import { REQUESTS } from './requests/types.js';

export const zigbee: Driver = {
  portOptions: portOptions.shape,
  entryOptions: entryOptions.shape,
  address: anyAddress,
  addressScope: () => 'global',
  describe,
  createPort: (context) => new ZigbeePort(context),
  requests: REQUESTS,
  serial: {
    // A CC2531, a LaunchPad, and the ConBee II. Most other sticks have the id of a generic serial chip.
    usbIds: ['0451:16a8', '0451:16c8', '0451:bef3', '1cf1:0030'],
    recognises: (bytes) => framingsIn(bytes).length > 0,
  },
  decode,
  hasJoining: true,
  hasOnePort: true,
};
