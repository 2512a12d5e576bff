import type { Driver } from '../../core/ports/driver.js';
import { decodeLine } from './decoding.js';
import { anyAddress, entryOptions, portOptions } from './options.js';
import { CulPort } from './port.js';

export const cul: Driver = {
  portOptions: portOptions.shape,
  entryOptions: entryOptions.shape,
  address: anyAddress,
  // A nanoCUL has the id of a plain serial chip, whichever firmware it runs.
  usbIds: [],
  decode: decodeLine,
  createPort: (host) => new CulPort(host),
};
