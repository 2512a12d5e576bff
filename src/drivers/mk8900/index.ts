import type { Driver } from '../../core/ports/driver.js';
import { anyAddress } from './address.js';
import { recognises } from './codec/reply.js';
import { decodeLine } from './decode.js';
import { describe } from './describe.js';
import { portOptions } from './options.js';
import { Mk8900Port } from './port.js';
import { requestTypes } from './requests.js';

export const mk8900: Driver = {
  portOptions: portOptions.shape,
  entryOptions: {},
  address: anyAddress,
  addressScope: () => 'port',
  describe,
  requests: requestTypes,
  // The module has the USB id of a plain CP210x serial chip, so the id does not identify it.
  serial: { usbIds: [], recognises },
  isTimeSource: true,
  decode: decodeLine,
  createPort: (context) => new Mk8900Port(context),
};
