/** Binding a faked device has three steps: it offers its codes, the other device accepts, and it confirms. */
import { Failure } from '../../../core/errors.js';
import { idBytes } from '../codec/device-id.js';
import { hex, makeFrame } from '../codec/frame.js';
import type { Message } from '../codec/payload.js';
import type { Transaction } from '../transaction.js';

/** Each item is an index and a code, in hex. The payload has the sender's id after each item. */
export function bindPayload(id: string, items: readonly string[]): Buffer {
  return Buffer.from(items.map((item) => item + hex(idBytes(id))).join(''), 'hex');
}

/** Only `partners` may accept, because a neighbour's controller could be in binding mode too. */
export async function offer(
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
