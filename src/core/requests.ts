/** The requests that every output offers, by name. */
import type { z } from 'zod';
import type { RequestType } from './commands/port-request.js';
import { messageOf, Rejection } from './errors.js';
import type { Gateway } from './gateway.js';
import type { PortRunner } from './ports/port-runner.js';
import { check, isRecord, mapping, matching, text, wholeNumber } from './scalars.js';
import { ID_PATTERN, ID_RULE } from './schema/schema.js';
import { unknownWord } from './spelling.js';

export type Response = { readonly ok: true; readonly data: unknown } | { readonly ok: false; readonly error: string };

type Request = (gateway: Gateway, input: unknown) => Promise<unknown>;

function request<Input>(type: z.ZodType<Input>, run: (gateway: Gateway, input: Input) => Promise<unknown>): Request {
  return (gateway, input) => run(gateway, check(type, input));
}

/** Validates an address for a port, and returns its canonical spelling. */
function addressOn(gateway: Gateway, port: string, typed: string): string {
  const { config } = gateway.ports.get(port) ?? {};
  if (!config) throw new Rejection(unknownWord('port', port, [...gateway.ports.keys()]));
  if (!config.driver) throw new Rejection(`port ${port} is offline: ${config.fault}`);
  return check(config.driver.address, typed, 'address');
}

const newId = matching(ID_PATTERN, ID_RULE).optional();
/** `null` takes the key out of the entry. */
const label = text.max(200, 'must be 200 characters at most').nullable().optional();

const REQUESTS: Readonly<Record<string, Request>> = {
  scan: request(
    mapping({ port: text.optional(), seconds: wholeNumber(0, 86_400).optional() }),
    async (gateway, input) => {
      const [only, ...others] = [...gateway.ports.values()].filter(({ canRun }) => canRun);
      const port = input.port ?? (others.length === 0 ? only?.id : undefined);
      if (port === undefined) throw new Rejection('port is missing: say which port to scan.');
      gateway.port(port).scan(input.seconds);
      return { port };
    },
  ),

  approve: request(
    mapping({ port: text, address: text, id: newId, name: label, area: label }),
    async (gateway, input) => {
      const address = addressOn(gateway, input.port, input.address);
      return {
        id: await gateway.schemaEditor.approve(input.port, address, input.id, { name: input.name, area: input.area }),
      };
    },
  ),

  ignore: request(mapping({ port: text, address: text }), async (gateway, input) => {
    const address = addressOn(gateway, input.port, input.address);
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

/** A port that cannot run has no requests of its own, but its driver says which requests it would have. */
function requestTypesOf(port: PortRunner): Readonly<Record<string, Pick<RequestType, 'target'>>> {
  return port.canRun ? port.requests : (port.config.driver?.requests ?? {});
}

/** A driver's request goes to the named port, to the port of the named device, or to the only port that has it. */
function sendToPort(gateway: Gateway, name: string, input: unknown, onSent?: () => void): Promise<unknown> {
  const ports = [...gateway.ports.values()];
  const [first, ...others] = ports.filter((port) => Object.hasOwn(requestTypesOf(port), name));
  if (!first)
    throw new Rejection(unknownWord('request', name, [REQUESTS, ...ports.map(requestTypesOf)].flatMap(Object.keys)));
  const key = requestTypesOf(first)[name]?.target === 'device' ? 'id' : 'port';
  const { [key]: given, ...rest } = isRecord(input) ? input : {};
  const target = check(text, given ?? (key === 'port' && others.length === 0 ? first.id : undefined), key);
  const device = key === 'id' ? gateway.device(target) : undefined;
  const port = gateway.port(device?.port ?? target);
  const request = port.requests[name];
  if (!port.canRun) throw new Rejection(`port ${port.id} is offline: ${port.status.message}`);
  if (!request) throw new Rejection(`port ${port.id} has no request ${name}.`);
  return port.commands.request(request, rest, device?.address ?? '', onSent);
}

export async function handleRequest(
  gateway: Gateway,
  name: string,
  input: unknown,
  onSent?: () => void,
): Promise<Response> {
  try {
    const handler = Object.hasOwn(REQUESTS, name) ? REQUESTS[name] : undefined;
    return { ok: true, data: await (handler ? handler(gateway, input) : sendToPort(gateway, name, input, onSent)) };
  } catch (error) {
    return { ok: false, error: messageOf(error) };
  }
}
