/** `hearthgate decode velbus` reads lines of hex. A line may start with the name of its module's type. */
import { Rejection } from '../../core/errors.js';
import { addressOf } from './address.js';
import { FAMILIES, INTERFACE, type Model, modelNamed, modelOf } from './catalogue/index.js';
import { BROADCAST, type Frame, Framer, hex } from './codec/frame.js';
import { decode } from './codec/message.js';

/** One way to decode a frame, and the families that decode it that way. */
interface Interpretation {
  readonly families: readonly string[];
  readonly message: string;
  readonly fields: object;
}

/** The same command byte means different things on different modules, so this tries every family. */
function interpretationsOf(frame: Frame): Interpretation[] {
  const interpretations = new Map<string, Interpretation>();
  for (const [familyName, family] of Object.entries(FAMILIES)) {
    const decoded = decode(family, frame);
    if (!decoded) continue;
    const key = JSON.stringify([decoded.name, decoded.fields]);
    const families = [...(interpretations.get(key)?.families ?? []), familyName];
    interpretations.set(key, { families, message: decoded.name, fields: decoded.fields });
  }
  return [...interpretations.values()];
}

function decodeMessage(frame: Frame, model: Model | undefined): object {
  if (frame.isProbe) return { message: 'request_module_type', fields: {} };
  const family = frame.address === BROADCAST ? INTERFACE : model;
  const decoded = family && decode(family, frame);
  if (decoded) return { message: decoded.name, fields: decoded.fields };
  const interpretations = family ? [] : interpretationsOf(frame);
  const [first] = interpretations;
  if (first && interpretations.length === 1) return { message: first.message, fields: first.fields };
  return { message: null, readings: interpretations };
}

/** `types` holds the module type of each address, as far as earlier lines have shown it. */
export function decodeLine(line: string, types: Map<number, number> = new Map()): object[] {
  const [, modelName, rest = ''] = /^\s*(VM[\w-]+)?([^#]*)/i.exec(line) ?? [];
  const digits = rest.replace(/0x|[\s,:-]/gi, '');
  if (digits === '' && !modelName) return [];
  if (!/^([\da-f]{2})+$/i.test(digits)) throw new Rejection('not bytes in hex');
  const namedModel = modelNamed(modelName);
  if (modelName && !namedModel) throw new Rejection(`the catalogue has no ${modelName}`);
  const framer = new Framer();
  const frames = [...framer.take(Buffer.from(digits, 'hex')), ...framer.flush()];
  if (frames.length === 0) throw new Rejection('no whole frame with a right checksum');
  return frames.map((frame) => {
    const { type: reportedType, ...fields } = decode(FAMILIES.plain, frame)?.fields ?? {};
    const subAddresses = Object.entries(fields).flatMap(([key, address]) =>
      key.startsWith('sub_') && address ? [Number(address)] : [],
    );
    const type = typeof reportedType === 'number' ? reportedType : (namedModel?.id ?? types.get(frame.address));
    if (type !== undefined) for (const address of [frame.address, ...subAddresses]) types.set(address, type);
    const model = type === undefined ? undefined : modelOf(type);
    return {
      priority: frame.priority,
      address: addressOf(frame.address),
      module: model?.name ?? null,
      data: hex(frame.data),
      ...decodeMessage(frame, model),
    };
  });
}
