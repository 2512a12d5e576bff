/** The routes under `/api`. Commands and requests take the same way as those from MQTT. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import { LARGEST_COMMAND } from '../../core/commands/command-values.js';
import type { Gateway } from '../../core/gateway.js';
import { answer } from '../../core/requests.js';
import { check, mapping, text } from '../../core/scalars.js';
import type { SchemaText } from '../../core/schema/schema.js';
import type { History } from './history.js';
import { jsonBody, Refusal } from './http.js';
import { streamNews, streamTraffic } from './streams.js';
import { devicesOf, inboxOf, portsOf, type SerialPortView } from './views.js';

/** The schema's own limit, with room for JSON's escapes. */
const LARGEST_SCHEMA = 8 * 1024 * 1024;

export interface ApiParts {
  readonly gateway: Gateway;
  readonly history: History;
  readonly schemaText: SchemaText;
  /** With its secrets masked. */
  readonly settings: unknown;
  readonly version: string;
  serialPorts(): Promise<readonly SerialPortView[]>;
}

export interface Call {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  /** What stood at the `*` of the route. */
  readonly name: string;
}

/** Gives the JSON to answer with, or nothing if it has answered by itself. */
export type Route = (call: Call) => unknown;

const draft = mapping({ text, version: text.optional() });

/** A state may hold a lock's codes or a Wi-Fi password, so only its numbers and truths are given. */
function diagnostics({ gateway, settings, version }: ApiParts): object {
  const devices = devicesOf(gateway).map(({ features: _features, channels: _channels, state, ...device }) => ({
    ...device,
    state: Object.fromEntries(
      Object.entries(state).filter(
        ([name, value]) => /number|boolean/.test(typeof value) && !/pin|code|key|pass/i.test(name),
      ),
    ),
  }));
  const system = {
    version,
    node: process.version,
    platform: `${process.platform} ${process.arch}`,
    uptime: process.uptime(),
    memory: process.memoryUsage.rss(),
  };
  return {
    system,
    settings,
    schema: { error: gateway.schema.error ?? null },
    ports: portsOf(gateway),
    inbox: inboxOf(gateway),
    devices,
  };
}

export function routesOf(parts: ApiParts): Readonly<Record<string, Route>> {
  const { gateway, history, schemaText } = parts;
  const fieldsOf = async ({ request }: Call): Promise<Record<string, unknown>> => {
    const { request_id: _id, ...fields } = await jsonBody(request, LARGEST_COMMAND);
    return fields;
  };
  const draftOf = async ({ request }: Call): Promise<{ text: string; version?: string }> =>
    check(draft, await jsonBody(request, LARGEST_SCHEMA));
  return {
    'GET devices': () => devicesOf(gateway),
    'GET devices/*/history': ({ name }) => history.of(gateway.device(name)),
    'POST devices/*/set': async (call) => gateway.set(call.name, await fieldsOf(call)),
    'POST devices/*/get': ({ name }) => gateway.refresh(name),
    'POST request/*': async (call) => answer(gateway, call.name, await fieldsOf(call)),
    'GET ports': () => portsOf(gateway),
    'GET inbox': () => inboxOf(gateway),
    'GET serial-ports': () => parts.serialPorts(),
    'GET events': ({ response }) => streamNews(response, gateway),
    'GET traffic': ({ response }) => streamTraffic(response, gateway),
    'GET diagnostics': () => diagnostics(parts),
    'GET schema': () => schemaText.read(),
    'POST check-schema': async (call) => ({ faults: schemaText.check((await draftOf(call)).text) }),
    'PUT schema': async (call) => {
      const { text, version = '' } = await draftOf(call);
      const [fault] = schemaText.check(text);
      if (fault) throw new Refusal(422, `schema.yaml:${fault.line}: ${fault.message}`);
      if (!schemaText.write(text, version)) throw new Refusal(409, 'schema.yaml has changed since it was read.');
      return schemaText.read();
    },
  };
}
