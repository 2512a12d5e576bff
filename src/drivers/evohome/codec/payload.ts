/** Reads and writes the payload of any code, using its message definition. */
import { memoized } from '../../../core/memoized.js';
import { isController, NO_ADDRESS, typeOf } from './device-id.js';
import { type Frame, hex, hexByte } from './frame.js';
import type { MessageDefinition } from './message-definition.js';
import { MESSAGES } from './messages/index.js';
import type { Fields, Json } from './values.js';

export interface Message extends Frame {
  /** There is one element, unless the payload is a list. */
  readonly elements: readonly Fields[];
  readonly isList: boolean;
}

/** From here up, an index is a domain: `F9` the heating valve, `FA` the hot water valve, `FC` the boiler. */
const FIRST_DOMAIN = 0xf8;

function isUnderfloor(id: string): boolean {
  return typeOf(id) === '02';
}

/** Whether byte 0 is a real index. A sensor's own announcement has `00` there, in any zone. */
function hasIndex({ src, dst, addresses }: Frame, index: number): boolean {
  if (isController(src) || isController(dst) || isUnderfloor(src) || isUnderfloor(dst)) return true;
  if (addresses[0] === NO_ADDRESS) return typeOf(src) !== '10';
  if (src === dst) return typeOf(src) === '03' && index !== 0;
  return index !== 0 || ['12', '22'].includes(typeOf(dst));
}

function indexKey(definition: MessageDefinition, frame: Frame, index: number): string | undefined {
  if (!definition.index) return undefined;
  if (index >= FIRST_DOMAIN && index !== 0xff) return 'domain_id';
  if (!hasIndex(frame, index)) return undefined;
  return definition.circuitIndex && isUnderfloor(frame.src) && !isController(frame.dst)
    ? definition.circuitIndex
    : definition.index;
}

const layoutOf = memoized((definition: MessageDefinition) =>
  Object.entries(definition.fields ?? {}).map(([name, [offset, codec]]) => ({ name, offset, codec })),
);

function readElement(definition: MessageDefinition, bytes: Buffer, frame: Frame): Fields {
  const isRequest = frame.verb === 'RQ';
  if (isRequest && (!definition.request || (bytes.length === 1 && bytes[0] === 0))) return {};
  const fields: Record<string, Json> = {};
  const index = bytes.readUInt8(0);
  const key = indexKey(definition, frame, index);
  if (key) fields[key] = hexByte(index);
  if (isRequest && definition.request === 'index') return fields;
  for (const { name, offset, codec } of layoutOf(definition)) {
    if (offset + codec.size > bytes.length) continue;
    const fault = codec.fault?.(bytes, offset);
    const value = fault ?? codec.read(bytes, offset);
    if (value !== undefined) fields[fault ? `${name}_fault` : name] = value;
  }
  return definition.refine?.(fields, bytes, frame) ?? fields;
}

function split({ verb, payload }: Frame, size: number | undefined): Buffer[] {
  if (!size || verb !== 'I' || payload.length === size || payload.length % size !== 0) return [payload];
  const parts: Buffer[] = [];
  for (let at = 0; at < payload.length; at += size) parts.push(payload.subarray(at, at + size));
  return parts;
}

/** The keys are listed one by one, because a spread followed by more keys is slower than all of the decoding. */
function asMessage(
  { signal, verb, sequence, addresses, src, dst, code, payload }: Frame,
  elements: Fields[],
  isList: boolean,
): Message {
  return { signal, verb, sequence, addresses, src, dst, code, payload, elements, isList };
}

/** Never throws. An unexpected byte affects only its own field, and the payload of an unknown code is returned as hex. */
export function readMessage(frame: Frame): Message {
  const definition = MESSAGES[frame.code];
  if (!definition) return asMessage(frame, [{ hex: hex(frame.payload) }], false);
  const elements = split(frame, definition.elementSize).map((bytes) => readElement(definition, bytes, frame));
  const isCircuitList =
    frame.verb === 'I' && frame.src === frame.dst && definition.circuitIndex && elements[0]?.[definition.circuitIndex];
  return asMessage(frame, elements, elements.length > 1 || Boolean(isCircuitList));
}

/** The payload as `decode` prints it. */
export function payloadOf({ elements, isList, sequence }: Message): Json {
  if (isList) return elements;
  return sequence === undefined ? (elements[0] ?? {}) : { ...elements[0], seqx_num: sequence };
}

/** Writes one element, with `index` in byte 0. The bytes outside `fields` are copied from `base`, or from the template. */
export function writePayload(code: string, index: number, fields: Fields, base?: Buffer): Buffer {
  const definition = MESSAGES[code];
  const template = base ?? Buffer.from(definition?.template ?? '00', 'hex');
  const given = Object.entries(definition?.fields ?? {}).filter(([name]) => fields[name] !== undefined);
  const fieldEnds = given.map(([_name, [offset, codec]]) => offset + codec.size);
  const bytes = Buffer.alloc(Math.max(template.length, ...fieldEnds));
  template.copy(bytes);
  bytes.writeUInt8(index, 0);
  for (const [name, [offset, codec]] of given) codec.write?.(fields[name] ?? null, bytes, offset);
  return bytes;
}

/** One key for each element. A request, its reply and an announcement of the same value have the same key. */
export function matchKeysOf(frame: Frame): string[] {
  const definition = MESSAGES[frame.code];
  const offsets = definition?.matchOffsets ?? (definition?.index ? [0] : []);
  return split(frame, definition?.elementSize).map(
    (bytes) => `${frame.code} ${offsets.map((offset) => bytes[offset])}`,
  );
}

/** Whether the frame contains what the request asks for. Both must have the same code. */
export function matchesRequest(frame: Frame, request: Frame): boolean {
  return (
    matchKeysOf(frame)[0] === matchKeysOf(request)[0] || MESSAGES[frame.code]?.answersAll?.(frame.payload) === true
  );
}
