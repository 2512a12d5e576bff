import type { Driver } from '../../core/driver.js';
import { Rejection } from '../../core/errors.js';
import { readLine } from './codec/line.js';
import { fieldsOf, TYPE } from './codec/max.js';
import { anyAddress, entryOptions, portOptions } from './options.js';
import { CulPort } from './port.js';

function decode(text: string): object {
  const line = readLine(text);
  if (line.kind === 'damaged') throw new Rejection('a damaged frame, or a code of another make');
  if (line.kind === 'other') throw new Rejection('neither Intertechno, MAX! nor a reply of the stick');
  if (line.kind === 'intertechno') return { kind: line.kind, ...line.code, signal: line.signal };
  if (line.kind !== 'max') return line;
  const { type, payload, ...header } = line.frame;
  const name = Object.entries(TYPE).find(([, each]) => each === type)?.[0] ?? type;
  return {
    kind: line.kind,
    type: name,
    ...header,
    data: payload.toString('hex'),
    payload: fieldsOf(line.frame),
    signal: line.signal,
  };
}

export const cul: Driver = {
  portOptions: portOptions.shape,
  entryOptions: entryOptions.shape,
  address: anyAddress,
  // A nanoCUL has the id of a plain serial chip, whichever firmware it runs.
  usbIds: [],
  decode,
  createPort: (host) => new CulPort(host),
};
