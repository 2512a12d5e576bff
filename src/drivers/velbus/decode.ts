/** `decode velbus`: lines of hex, each perhaps behind the name of its module's type. */
import { Rejection } from '../../core/errors.js';
import { addressOf } from './address.js';
import { FAMILIES, INTERFACE, type Model, modelNamed, modelOf } from './catalogue/index.js';
import { BROADCAST, type Frame, Framer, hex } from './codec/frame.js';
import { decode } from './codec/message.js';

/** The same byte means different things on different modules, so with no type, every reading is given. */
function readingsOf(frame: Frame): { families: string[]; message: string; fields: object }[] {
  const readings = new Map<string, ReturnType<typeof readingsOf>[number]>();
  for (const [family, messages] of Object.entries(FAMILIES)) {
    const { name, fields } = decode(messages, frame) ?? {};
    if (!name || !fields) continue;
    const key = JSON.stringify([name, fields]);
    readings.set(key, { families: [...(readings.get(key)?.families ?? []), family], message: name, fields });
  }
  return [...readings.values()];
}

function meaningOf(frame: Frame, model: Model | undefined): object {
  if (frame.isProbe) return { message: 'request_module_type', fields: {} };
  const family = frame.address === BROADCAST ? INTERFACE : model;
  const decoded = family && decode(family, frame);
  if (decoded) return { message: decoded.name, fields: decoded.fields };
  const [only, ...others] = family ? [] : readingsOf(frame);
  return only && others.length === 0
    ? { message: only.message, fields: only.fields }
    : { message: null, readings: only ? [only, ...others] : [] };
}

/** `types` has the type of each address, as earlier lines have shown it. */
export function decodeLine(line: string, types: Map<number, number> = new Map()): object[] {
  const [, name, digits = ''] = /^\s*(VM[\w-]+)?([^#]*)/i.exec(line) ?? [];
  const text = digits.replace(/0x|[\s,:-]/gi, '');
  if (text === '' && !name) return [];
  if (!/^([\da-f]{2})+$/i.test(text)) throw new Rejection('not bytes in hex');
  const named = modelNamed(name);
  if (name && !named) throw new Rejection(`the catalogue has no ${name}`);
  const framer = new Framer();
  const frames = [...framer.take(Buffer.from(text, 'hex')), ...framer.flush()];
  if (frames.length === 0) throw new Rejection('no whole frame with a right checksum');
  return frames.map((frame) => {
    const { type, ...fields } = decode(FAMILIES.plain, frame)?.fields ?? {};
    const subs = Object.entries(fields).flatMap(([key, address]) =>
      key.startsWith('sub_') && address ? [Number(address)] : [],
    );
    const known = typeof type === 'number' ? type : (named?.id ?? types.get(frame.address));
    if (known !== undefined) for (const address of [frame.address, ...subs]) types.set(address, known);
    const model = known === undefined ? undefined : modelOf(known);
    return {
      priority: frame.priority,
      address: addressOf(frame.address),
      module: model?.name ?? null,
      data: hex(frame.data),
      ...meaningOf(frame, model),
    };
  });
}
