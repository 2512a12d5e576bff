/** The requests that every output offers, by name. */
import type { z } from 'zod';
import { messageOf, Rejection } from './errors.js';
import type { Gateway } from './gateway.js';
import { mapping, matching, problemsOf, text, wholeNumber } from './scalars.js';
import { ID_PATTERN, ID_RULE } from './schema.js';
import { unknownWord } from './spelling.js';

export type Response = { readonly ok: true; readonly data: unknown } | { readonly ok: false; readonly error: string };

type Request = (gateway: Gateway, input: unknown) => Promise<unknown>;

function check<Output>(type: z.ZodType<Output>, input: unknown, key?: string): Output {
  const checked = type.safeParse(input);
  if (checked.success) return checked.data;
  throw new Rejection(
    problemsOf(checked.error, key ? [key] : [])
      .map(({ message }) => message)
      .join(' '),
  );
}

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
      const address = check(gateway.port(input.port).driver.address, input.address, 'address');
      return {
        id: await gateway.registrar.approve(input.port, address, input.id, { name: input.name, area: input.area }),
      };
    },
  ),

  ignore: request(mapping({ port: text, address: text }), async (gateway, input) => {
    const address = check(gateway.port(input.port).driver.address, input.address, 'address');
    await gateway.registrar.ignore(input.port, address);
    return { port: input.port, address };
  }),

  rename: request(
    mapping({ id: text, new_id: newId, name: label, area: label }),
    async (gateway, { id, new_id, ...labels }) => {
      if (new_id === undefined && Object.keys(labels).length === 0)
        throw new Rejection('give a new_id, a name or an area.');
      await gateway.registrar.rename(id, new_id, labels);
      return { id: new_id ?? id };
    },
  ),

  remove: request(mapping({ id: text }), async (gateway, { id }) => {
    await gateway.registrar.remove(id);
    return { id };
  }),
};

export async function answer(gateway: Gateway, name: string, input: unknown): Promise<Response> {
  try {
    const handler = Object.hasOwn(REQUESTS, name) ? REQUESTS[name] : undefined;
    if (!handler) throw new Rejection(unknownWord('request', name, Object.keys(REQUESTS)));
    return { ok: true, data: await handler(gateway, input) };
  } catch (error) {
    return { ok: false, error: messageOf(error) };
  }
}
