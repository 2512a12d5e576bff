import type { Driver } from '../../core/ports/driver.js';
import { oneOf } from '../../core/scalars.js';
import { GET_ALL, readReply } from './codec/reply.js';
import { ADDRESS, portOptions } from './options.js';
import { ClockPort, DESCRIPTION } from './port.js';

export const mk8900: Driver = {
  portOptions: portOptions.shape,
  entryOptions: {},
  address: oneOf([ADDRESS]),
  addressScope: () => 'port',
  describe: () => () => DESCRIPTION,
  // It has the id of a plain CP210x, which says nothing.
  serial: { usbIds: [] },
  isTimeSource: true,
  decode: (line) => (line === GET_ALL ? { request: 'GetA' } : readReply(line)),
  createPort: (context) => new ClockPort(context),
};
