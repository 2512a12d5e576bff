import type { Driver } from '../../core/ports/driver.js';
import { anyAddress } from './address.js';
import { expandedCatalogue } from './catalogue/index.js';
import { recognises } from './codec/frame.js';
import { decodeLine } from './decode.js';
import { describe } from './describe.js';
import { entryOptions, portOptions } from './options.js';
import { VelbusPort } from './port.js';
import { requestTypes } from './requests.js';

export const velbus: Driver = {
  portOptions: portOptions.shape,
  entryOptions: entryOptions.shape,
  address: anyAddress,
  addressScope: () => 'port',
  describe,
  requests: requestTypes,
  serial: { usbIds: ['10cf:0b1b', '10cf:0b1c', '10cf:0516', '10cf:0517', '10cf:0518'], recognises },
  decode: decodeLine,
  catalogue: expandedCatalogue,
  createPort: (context) => new VelbusPort(context),
};
