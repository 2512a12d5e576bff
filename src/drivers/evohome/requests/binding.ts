/** Binding a faked device has three steps: it offers its codes, the other device accepts, and it confirms. */
import type { CommandContext } from '../../../core/commands/command.js';
import { Failure, Rejection } from '../../../core/errors.js';
import { HOT_WATER } from '../address.js';
import { BROADCAST_ADDRESS, idBytes, typeOf } from '../codec/device-id.js';
import { hex, hexByte, makeFrame } from '../codec/frame.js';
import type { Message } from '../codec/payload.js';
import { SENSOR_CODES } from '../faked-sensors.js';
import { readRequest } from '../radio/read-request.js';
import { topologyRequests } from '../topology/topology-requests.js';
import type { Transaction } from '../transaction.js';
import type { RequestParts } from './request-parts.js';

/** In a 10E0 payload, the bytes before the description. */
const DEVICE_INFO_HEADER = 18;

/** Each item is an index and a code, in hex. The payload has the sender's id after each item. */
function bindPayload(id: string, items: readonly string[]): Buffer {
  return Buffer.from(items.map((item) => item + hex(idBytes(id))).join(''), 'hex');
}

/** Only `partners` may accept, because a neighbour's controller could be in binding mode too. */
async function offer(
  id: string,
  items: readonly string[],
  partners: readonly string[],
  transaction: Transaction,
): Promise<Message> {
  const isAcceptance = ({ verb, code, src, dst }: Message): boolean =>
    verb === 'W' && code === '1FC9' && dst === id && partners.includes(src);
  const frame = makeFrame('I', id, id, '1FC9', bindPayload(id, [...items, '001FC9']));
  try {
    return await transaction.exchange(frame, isAcceptance);
  } catch (error) {
    if (!(error instanceof Failure) || !error.message.includes('did not answer')) throw error;
    throw new Failure(`${partners.join(' or ')} did not accept ${id}. Put it in binding mode, and ask again at once.`);
  }
}

/** Returns the controller that accepted, and the zone index that it named. */
async function bindSensor(
  id: string,
  controllers: readonly string[],
  transaction: Transaction,
): Promise<{ controller: string; index: string }> {
  const code = SENSOR_CODES[typeOf(id)];
  if (!code) throw new Rejection(`${id} is not the id of a sensor.`);
  const codes = code === '30C9' ? ['2309', '30C9', '0008'] : [code];
  const items = codes.map((each) => `00${each}`);
  const { src: controller, payload } = await offer(id, items, controllers, transaction);
  const index = hexByte(payload.readUInt8(0));
  await transaction.exchange(makeFrame('I', id, controller, '1FC9', bindPayload(id, [index + codes[0]])));
  return { controller, index };
}

/** A fan accepts only remotes from its own manufacturer, so the remote uses the manufacturer code that the fan reports. */
async function bindRemote(id: string, fan: string, hasTimer: boolean, transaction: Transaction): Promise<void> {
  const { payload: fanInfo } = await transaction.exchange(readRequest(fan, '10E0'));
  if (fanInfo.length < DEVICE_INFO_HEADER) throw new Failure(`${fan} did not say who made it.`);
  const manufacturerCode = hex(fanInfo.subarray(7, 8));
  await offer(id, ['0022F1', ...(hasTimer ? ['0022F3'] : []), `${manufacturerCode}10E0`], [fan], transaction);
  await transaction.exchange(makeFrame('I', id, fan, '1FC9', Buffer.alloc(1)));
  const remoteInfo = Buffer.concat([fanInfo.subarray(0, DEVICE_INFO_HEADER), Buffer.from('Hearthgate\0')]);
  await transaction.exchange(makeFrame('I', id, BROADCAST_ADDRESS, '10E0', remoteInfo));
}

/** `address` is a faked sensor, or a fan whose remote is to be bound. */
export async function bind(parts: RequestParts, address: string, command: CommandContext): Promise<object> {
  const { topology } = parts;
  const { source, remote, make } = topology.entry(address);
  const transaction = parts.transaction(address, command, 'binding');
  if (remote) {
    await bindRemote(remote, address, make !== 'nuaire', transaction);
    return { remote };
  }
  if (source === undefined) throw new Rejection('only a sensor with a source, or a fan with a remote, can be bound.');
  const { controller, index } = await bindSensor(address, parts.controllers(), transaction);
  const owner = `${controller}/${typeOf(address) === '07' ? HOT_WATER : index}`;
  const readBack = parts.transaction(owner, command, 'transfer');
  for (const request of topologyRequests(owner, topology)) await readBack.send(request);
  if (topology.reportedFacts(owner)?.sensor !== address)
    throw new Failure(`${controller} accepted, but does not list ${address} as the sensor of ${owner}.`);
  return { sensor_of: owner };
}
