import type { Driver } from '../../core/ports/driver.js';
import { anyAddress } from './address.js';
import { recognises } from './codec/recognise.js';
import { decode } from './decode.js';
import { describe } from './describe.js';
import { entryOptions, portOptions } from './options.js';
import { EvohomePort } from './port.js';
import { REQUEST_TYPES } from './requests/types.js';

export const evohome: Driver = {
  portOptions: portOptions.shape,
  entryOptions: entryOptions.shape,
  address: anyAddress,
  addressScope: () => 'global',
  describe,
  requests: REQUEST_TYPES,
  // Honeywell's HGI80, then the FTDI and CH340 chips of a nanoCUL, and SparkFun's ATmega32U4 boards.
  serial: { usbIds: ['10ac', '0403:6001', '1a86:7523', '1b4f'], recognises },
  decode,
  createPort: (context) => new EvohomePort(context),
};
