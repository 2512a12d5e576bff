/** `decode zigbee`: lines of hex from a Z-Stack stick. */
import { Rejection } from '../../core/errors.js';
import { type Frame, split } from './codec/frame.js';

const TYPES = ['poll', 'request', 'asynchronous', 'response'];
const SUBSYSTEMS: Readonly<Record<number, string>> = { 1: 'SYS', 4: 'AF', 5: 'ZDO', 6: 'SAPI', 7: 'UTIL' };
/** By command: where a message to or from a device has its address, endpoint, cluster and length. */
const LAYOUTS = new Map([
  [0x2401, [0, 2, 4, 9]],
  [0x4481, [4, 6, 2, 16]],
]);

function messageOf({ command, data }: Frame): object | undefined {
  const [address, endpoint = 0, cluster = 0, length = 0] = LAYOUTS.get(command) ?? [];
  if (address === undefined || length >= data.length) return undefined;
  return {
    address: data.readUInt16LE(address),
    endpoint: data[endpoint],
    cluster: data.readUInt16LE(cluster),
    zcl: data.toString('hex', length + 1, length + 1 + (data[length] ?? 0)),
  };
}

export function decodeLine(line: string): object[] {
  const text = line.replace(/#.*|0x|[\s,:-]/gi, '');
  if (text === '') return [];
  if (!/^([\da-f]{2})+$/i.test(text)) throw new Rejection('not bytes in hex');
  const { frames } = split(Buffer.from(text, 'hex'));
  if (frames.length === 0) throw new Rejection('no whole frame with a right checksum');
  return frames.map((frame) => {
    const subsystem = (frame.command >> 8) & 0x1f;
    return {
      type: TYPES[frame.command >> 13] ?? null,
      subsystem: SUBSYSTEMS[subsystem] ?? subsystem,
      command: frame.command & 0xff,
      data: frame.data.toString('hex'),
      ...messageOf(frame),
    };
  });
}
