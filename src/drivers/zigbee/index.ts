import type { Driver } from '../../core/ports/driver.js';
import { decodeLine } from './decode.js';
import { Roster } from './device-cache.js';
import { anyAddress, entryOptions, portOptions } from './options.js';
import { ZigbeePort } from './port.js';

export const zigbee: Driver = {
  portOptions: portOptions.shape,
  entryOptions: entryOptions.shape,
  address: anyAddress,
  addressScope: () => 'global',
  describe({ entries, cachedState }) {
    const roster = new Roster(cachedState, () => {});
    roster.setEntries(entries);
    return (address) => roster.describe(address);
  },
  // A CC2531, a LaunchPad, and the ConBee II. Most others share the id of a plain serial chip.
  serial: { usbIds: ['0451:16a8', '0451:16c8', '0451:bef3', '1cf1:0030'] },
  decode: decodeLine,
  createPort: (context) => new ZigbeePort(context),
};
