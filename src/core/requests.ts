/** The requests that every output offers, by name. */
import type { z } from 'zod';
import { messageOf, Rejection } from './errors.js';
import type { Gateway } from './gateway.js';
import { check, isRecord, mapping, matching, text, wholeNumber } from './scalars.js';
import { ID_PATTERN, ID_RULE } from './schema/schema.js';
import { unknownWord } from './spelling.js';

export type Response = { readonly ok: true; readonly data: unknown } | { readonly ok: false; readonly error: string };

type Request = (gateway: Gateway, input: unknown) => Promise<unknown>;

function request<Input>(type: z.ZodType<Input>, act: (gateway: Gateway, input: Input) => Promise<unknown>): Request {
  return (gateway, input) => act(gateway, check(type, input));
}

const newId = matching(ID_PATTERN, ID_RULE).optional();
/** `null` takes the key out of the entry. */
const label = text.max(200, 'must be 200 characters at most').nullable().optional();

const REQUESTS: Readonly<Record<string, Request>> = {
  scan: request(
    mapping({ port: text.optional(), seconds: wholeNumber(0, 86_400).optional() }),
    async (gateway, input) => {
      const [only, ...others] = gateway.ports.keys();
      const port = input.port ?? (others.length === 0 ? only : undefined);
      if (port === undefined) throw new Rejection('port is missing: say which port to scan.');
      gateway.port(port).scan(input.seconds);
      return { port };
    },
  ),

  approve: request(
    mapping({ port: text, address: text, id: newId, name: label, area: label }),
    async (gateway, input) => {
      const address = gateway.addressOn(input.port, input.address);
      return {
        id: await gateway.schemaEditor.approve(input.port, address, input.id, { name: input.name, area: input.area }),
      };
    },
  ),

  ignore: request(mapping({ port: text, address: text }), async (gateway, input) => {
    const address = gateway.addressOn(input.port, input.address);
    await gateway.schemaEditor.ignore(input.port, address);
    return { port: input.port, address };
  }),

  rename: request(
    mapping({ id: text, new_id: newId, name: label, area: label }),
    async (gateway, { id, new_id, ...labels }) => {
      if (new_id === undefined && Object.keys(labels).length === 0)
        throw new Rejection('give a new_id, a name or an area.');
      await gateway.schemaEditor.rename(id, new_id, labels);
      return { id: new_id ?? id };
    },
  ),

  remove: request(mapping({ id: text }), async (gateway, { id }) => {
    const { port, address } = gateway.device(id);
    await gateway.schemaEditor.remove(id);
    const left = await gateway.port(port).removeFromNetwork(address);
    return left === undefined ? { id } : { id, left };
  }),
};

/** The port is the one named, that of the device named, or the only one whose driver has the request. */
function askPort(gateway: Gateway, name: string, input: unknown, onSent?: () => void): Promise<unknown> {
  const ports = [...gateway.ports.values()];
  const [first, ...others] = ports.filter(({ requests }) => Object.hasOwn(requests, name));
  if (!first)
    throw new Rejection(
      unknownWord('request', name, [REQUESTS, ...ports.map(({ requests }) => requests)].flatMap(Object.keys)),
    );
  const key = first.requests[name]?.target === 'device' ? 'id' : 'port';
  const { [key]: given, ...rest } = isRecord(input) ? input : {};
  const target = check(text, given ?? (key === 'port' && others.length === 0 ? first.id : undefined), key);
  const device = key === 'id' ? gateway.device(target) : undefined;
  const port = gateway.port(device?.port ?? target);
  const request = port.requests[name];
  if (!request) throw new Rejection(`port ${port.id} has no request ${name}.`);
  return port.request(request, rest, device?.address ?? '', onSent);
}

export async function answer(gateway: Gateway, name: string, input: unknown, onSent?: () => void): Promise<Response> {
  try {
    const handler = Object.hasOwn(REQUESTS, name) ? REQUESTS[name] : undefined;
    return { ok: true, data: await (handler ? handler(gateway, input) : askPort(gateway, name, input, onSent)) };
  } catch (error) {
    return { ok: false, error: messageOf(error) };
  }
}
