/** Binding a faked device: it offers its codes, the other side accepts, and it confirms. */
import { Failure, Rejection } from '../../../core/errors.js';
import { BROADCAST_ADDRESS, idBytes, typeOf } from '../codec/device-id.js';
import { hex, hexByte, makeFrame } from '../codec/frame.js';
import type { Message } from '../codec/payload.js';
import { SENSOR_CODES } from '../faked-sensors.js';
import { readRequest } from '../radio/read-request.js';
import type { Transaction } from '../transaction.js';

/** Each is an index and a code in hex, to which the sender's id is added. */
function elements(id: string, parts: readonly string[]): Buffer {
  return Buffer.from(parts.map((part) => part + hex(idBytes(id))).join(''), 'hex');
}

/** Only our own may accept: a neighbour's controller could be in binding mode too. */
async function offer(
  id: string,
  parts: readonly string[],
  partners: readonly string[],
  transaction: Transaction,
): Promise<Message> {
  const accepts = ({ verb, code, src, dst }: Message): boolean =>
    verb === 'W' && code === '1FC9' && dst === id && partners.includes(src);
  try {
    return await transaction.exchange(makeFrame('I', id, id, '1FC9', elements(id, [...parts, '001FC9'])), accepts);
  } catch (error) {
    if (!(error instanceof Failure) || !error.message.includes('did not answer')) throw error;
    throw new Failure(`${partners.join(' or ')} did not accept ${id}. Put it in binding mode, and ask again at once.`);
  }
}

/** Gives the controller that accepted, and the index that it named. */
export async function bindSensor(
  id: string,
  controllers: readonly string[],
  transaction: Transaction,
): Promise<{ partner: string; index: string }> {
  const code = SENSOR_CODES[typeOf(id)];
  if (!code) throw new Rejection(`${id} is not the id of a sensor.`);
  const codes = code === '30C9' ? ['2309', '30C9', '0008'] : [code];
  const { src, payload } = await offer(
    id,
    codes.map((each) => `00${each}`),
    controllers,
    transaction,
  );
  const index = hexByte(payload.readUInt8(0));
  await transaction.exchange(makeFrame('I', id, src, '1FC9', elements(id, [index + codes[0]])));
  return { partner: src, index };
}

/** A fan takes only remotes of its own maker, so the remote borrows the maker's code from the fan itself. */
export async function bindRemote(id: string, fan: string, hasTimer: boolean, transaction: Transaction): Promise<void> {
  const { payload: identity } = await transaction.exchange(readRequest(fan, '10E0'));
  if (identity.length < 18) throw new Failure(`${fan} did not say who made it.`);
  await offer(
    id,
    ['0022F1', ...(hasTimer ? ['0022F3'] : []), `${hex(identity.subarray(7, 8))}10E0`],
    [fan],
    transaction,
  );
  await transaction.exchange(makeFrame('I', id, fan, '1FC9', Buffer.alloc(1)));
  await transaction.exchange(
    makeFrame(
      'I',
      id,
      BROADCAST_ADDRESS,
      '10E0',
      Buffer.concat([identity.subarray(0, 18), Buffer.from('Hearthgate\0')]),
    ),
  );
}
