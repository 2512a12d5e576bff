import type { Driver } from '../../core/ports/driver.js';
import { anyAddress, STICK } from './address.js';
import { recognises } from './codec/line.js';
import { decodeLine } from './decode.js';
import { describe } from './describe.js';
import { entryOptions, portOptions } from './options.js';
import { CulPort } from './port.js';
import { requestTypes } from './requests.js';

export const cul: Driver = {
  portOptions: portOptions.shape,
  entryOptions: entryOptions.shape,
  address: anyAddress,
  addressScope: (address) => (address === STICK ? 'port' : 'global'),
  describe,
  requests: requestTypes,
  // A nanoCUL has the USB id of a plain serial chip, whichever firmware it runs.
  serial: { usbIds: [], recognises },
  decode: decodeLine,
  createPort: (context) => new CulPort(context),
};
