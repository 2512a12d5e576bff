/** `hearthgate decode zigbee`: decodes lines of hex from a Z-Stack stick. */
import { Rejection } from '../../core/errors.js';
import { type Frame, splitFrames } from './codec/frame.js';

const TYPES = ['poll', 'request', 'asynchronous', 'response'];
const SUBSYSTEMS: Readonly<Record<number, string>> = { 1: 'SYS', 4: 'AF', 5: 'ZDO', 6: 'SAPI', 7: 'UTIL' };
/** The offsets of the fields in a message to a device (AF_DATA_REQUEST) and from a device (AF_INCOMING_MSG). */
const OFFSETS = new Map([
  [0x2401, { address: 0, endpoint: 2, cluster: 4, length: 9 }],
  [0x4481, { address: 4, endpoint: 6, cluster: 2, length: 16 }],
]);

function decodeDeviceMessage({ command, data }: Frame): object | undefined {
  const offsets = OFFSETS.get(command);
  if (!offsets || offsets.length >= data.length) return undefined;
  const zclStart = offsets.length + 1;
  return {
    address: data.readUInt16LE(offsets.address),
    endpoint: data[offsets.endpoint],
    cluster: data.readUInt16LE(offsets.cluster),
    zcl: data.toString('hex', zclStart, zclStart + data.readUInt8(offsets.length)),
  };
}

export function decode(line: string): object[] {
  const hex = line.replace(/#.*|0x|[\s,:-]/gi, '');
  if (hex === '') return [];
  if (!/^([\da-f]{2})+$/i.test(hex)) throw new Rejection('not bytes in hex');
  const { frames } = splitFrames(Buffer.from(hex, 'hex'));
  if (frames.length === 0) throw new Rejection('no whole frame with a right checksum');
  return frames.map((frame) => {
    const subsystem = (frame.command >> 8) & 0x1f;
    return {
      type: TYPES[frame.command >> 13] ?? null,
      subsystem: SUBSYSTEMS[subsystem] ?? subsystem,
      command: frame.command & 0xff,
      data: frame.data.toString('hex'),
      ...decodeDeviceMessage(frame),
    };
  });
}
