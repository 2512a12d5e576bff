import { Rejection } from '../../core/errors.js';
import type { Packet } from '../../core/ports/port-context.js';
import { type Line, readLine } from './codec/line.js';
import { fieldsOf, TYPE } from './codec/max.js';

function typeName(type: number): string {
  return Object.entries(TYPE).find(([, each]) => each === type)?.[0] ?? String(type);
}

export function packetOf(line: Extract<Line, { kind: 'max' | 'intertechno' }>): Packet {
  if (line.kind === 'intertechno') return { verb: '', code: '', name: line.kind, src: '', dst: '', payload: line.code };
  const { type, src, dst } = line.frame;
  return { verb: '', code: '', name: typeName(type), src, dst, payload: fieldsOf(line.frame) };
}

export function decodeLine(text: string): object {
  const line = readLine(text);
  if (line.kind === 'damaged') throw new Rejection('a damaged frame, or a code of another make');
  if (line.kind === 'other') throw new Rejection('neither Intertechno, MAX! nor a reply of the stick');
  if (line.kind === 'intertechno') return { kind: line.kind, ...line.code, signal: line.signal };
  if (line.kind !== 'max') return line;
  const { type, payload, ...header } = line.frame;
  return {
    kind: line.kind,
    type: typeName(type),
    ...header,
    data: payload.toString('hex'),
    payload: fieldsOf(line.frame),
    signal: line.signal,
  };
}
