import type { Driver } from '../../core/ports/driver.js';
import { anyAddress } from './address.js';
import { parseFrame } from './codec/frame.js';
import { payloadOf, readMessage } from './codec/payload.js';
import { JUNK } from './connection.js';
import { describe } from './describe.js';
import { entryOptions, portOptions } from './options.js';
import { EvohomePort } from './port.js';

export const evohome: Driver = {
  portOptions: portOptions.shape,
  entryOptions: entryOptions.shape,
  address: anyAddress,
  addressScope: () => 'global',
  describe,
  // Honeywell's HGI80, then the FTDI and CH340 chips of a nanoCUL, and SparkFun's ATmega32U4 boards.
  serial: { usbIds: ['10ac', '0403:6001', '1a86:7523', '1b4f'] },
  decode(line) {
    const frame = parseFrame(line.replace(JUNK, ''));
    if (!frame) return undefined;
    const { verb, code, src, dst } = frame;
    return { verb, code, src, dst, payload: payloadOf(readMessage(frame)) };
  },
  createPort: (context) => new EvohomePort(context),
};
