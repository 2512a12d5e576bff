import deconz from 'zigbee-herdsman/dist/adapter/deconz/driver/driver.js';
import { SerialDriver } from 'zigbee-herdsman/dist/adapter/ezsp/driver/uart.js';
import { Frame } from 'zigbee-herdsman/dist/adapter/z-stack/unpi/frame.js';
import { ZBOSSUart } from 'zigbee-herdsman/dist/adapter/zboss/uart.js';
import zigate from 'zigbee-herdsman/dist/adapter/zigate/driver/frame.js';
import { encodeHdlcFrame } from 'zigbee-on-host/dist/spinel/hdlc.js';

/** Returns what a method of zigbee-herdsman writes to its transport. */
function written(prototype, method, ...args) {
  const chunks = [];
  const transport = { write: (bytes) => chunks.push(bytes) };
  Object.create(prototype, { transport: { value: transport }, emitStateEvent: { value() {} } })[method](...args);
  return Buffer.concat(chunks);
}

export const zstackFrame = (type, subsystem, command, data) =>
  new Frame(type, subsystem, command, Buffer.from(data)).toBuffer();
export const ashFrame = (control, data) => written(SerialDriver.prototype, 'writeFrame', control, data, true);

/** A frame from each kind of stick. The libraries' own encoders make them. */
export const GREETINGS = {
  zstack: zstackFrame(3, 1, 1, [0x79, 1]),
  ember: ashFrame(0xc1, [2, 0x0b]),
  deconz: written(deconz.default.prototype, 'sendRequest', Buffer.from([0x0d, 0xc0, 0, 9, 0, 0, 7, 0xdb, 0x26])),
  zigate: new zigate.default().writeMsgCode(0x8000).writeMsgPayload([0, 0, 0, 0x11, 0]).toBuffer(),
  zboss: ZBOSSUart.prototype.makePack(0xc0, Buffer.from([0, 1, 1, 0, 1, 0, 0])),
  zoh: encodeHdlcFrame(Buffer.from([0x80, 6, 0, 0x7e])),
};
