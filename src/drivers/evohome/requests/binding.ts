/** The request `bind`, and the binding of a faked temperature sensor to a controller. */
import type { CommandContext } from '../../../core/commands/command.js';
import { Failure, Rejection } from '../../../core/errors.js';
import { HOT_WATER } from '../address.js';
import { typeOf } from '../codec/device-id.js';
import { hexByte, makeFrame } from '../codec/frame.js';
import { idProblemOf, SENSOR_CODES } from '../faked-readings.js';
import { topologyRequests } from '../topology/topology-requests.js';
import type { Transaction } from '../transaction.js';
import { bindPayload, offer } from './binding-offer.js';
import { bindToFan, chooseFan } from './fan-binding.js';
import type { RequestParts } from './request-parts.js';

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

/** `address` is a faked sensor, or a fan whose remote is to be bound. `givenFan` is for a CO2 or humidity sensor. */
export async function bind(
  parts: RequestParts,
  address: string,
  givenFan: string | undefined,
  command: CommandContext,
): Promise<object> {
  const { topology } = parts;
  const { source, remote, measures = 'temperature' } = topology.entry(address);
  const transaction = parts.transaction(address, command, 'binding');
  if (remote) {
    await bindToFan(parts, remote, 'remote', address, command);
    return { remote };
  }
  if (source === undefined) throw new Rejection('only a sensor with a source, or a fan with a remote, can be bound.');
  if (measures !== 'temperature') {
    const problem = idProblemOf(address, measures);
    if (problem) throw new Rejection(`${problem}.`);
    const fan = chooseFan(parts, givenFan);
    await bindToFan(parts, address, measures, fan, command);
    return { sensor_of: fan };
  }
  const { controller, index } = await bindSensor(address, parts.controllers(), transaction);
  const owner = `${controller}/${typeOf(address) === '07' ? HOT_WATER : index}`;
  const readBack = parts.transaction(owner, command, 'transfer');
  for (const request of topologyRequests(owner, topology)) await readBack.send(request);
  if (topology.reportedFacts(owner)?.sensor !== address)
    throw new Failure(`${controller} accepted, but does not list ${address} as the sensor of ${owner}.`);
  return { sensor_of: owner };
}
