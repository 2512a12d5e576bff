/** The routes under `/api`. Commands and requests are handled in the same way as those from MQTT. */

import type { IncomingMessage, ServerResponse } from 'node:http';
import pickBy from 'ramda/es/pickBy';
import { LARGEST_COMMAND } from '../../core/commands/command-values.js';
import type { Gateway } from '../../core/gateway.js';
import { schemaFaultsOf } from '../../core/ports/port-config.js';
import { handleRequest } from '../../core/requests.js';
import { check, mapping, text } from '../../core/scalars.js';
import type { SchemaText } from '../../core/schema/schema.js';
import type { History } from './history.js';
import { HttpError, readJsonBody } from './http.js';
import { streamTraffic, streamUpdates } from './streams.js';
import { devicesOf, inboxOf, portsOf, type SerialPortView } from './views.js';

/** The schema's own limit, with room for JSON's escapes. */
const LARGEST_SCHEMA = 8 * 1024 * 1024;

export interface ApiParts {
  readonly gateway: Gateway;
  readonly history: History;
  readonly schemaText: SchemaText;
  readonly version: string;
  maskedSettings(): unknown;
  /** Each driver, with JSON Schemas of its options and requests. */
  drivers(): Promise<readonly object[]>;
  serialPorts(): Promise<readonly SerialPortView[]>;
}

export interface Call {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  /** The part of the path at the `*` of the route. */
  readonly name: string;
}

/** Returns the JSON for the response, or nothing if it has written the response itself. */
export type Route = (call: Call) => unknown;

const draft = mapping({ text, version: text.optional() });

/** A state may hold a lock's codes or a Wi-Fi password, so only its numbers and booleans are included. */
function diagnostics({ gateway, maskedSettings, version }: ApiParts): object {
  const devices = devicesOf(gateway).map(({ features: _features, channels: _channels, state, ...device }) => ({
    ...device,
    state: pickBy(
      (value, name) => /number|boolean/.test(typeof value) && !/pin|code|key|pass/i.test(String(name)),
      state,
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
    settings: maskedSettings(),
    settings_error: gateway.settingsError ?? null,
    schema: { error: schemaFaultsOf(gateway.schema) ?? null },
    ports: portsOf(gateway),
    inbox: inboxOf(gateway),
    devices,
  };
}

export function routesOf(parts: ApiParts): Readonly<Record<string, Route>> {
  const { gateway, history, schemaText } = parts;
  const fieldsOf = async ({ request }: Call): Promise<Record<string, unknown>> => {
    const { request_id: _id, ...fields } = await readJsonBody(request, LARGEST_COMMAND);
    return fields;
  };
  const draftOf = async ({ request }: Call): Promise<{ text: string; version?: string }> =>
    check(draft, await readJsonBody(request, LARGEST_SCHEMA));
  return {
    'GET devices': () => devicesOf(gateway),
    'GET devices/*/history': ({ name }) => history.forDevice(gateway.device(name)),
    'POST devices/*/set': async (call) => gateway.set(call.name, await fieldsOf(call)),
    'POST devices/*/get': ({ name }) => gateway.refresh(name),
    'POST request/*': async (call) => handleRequest(gateway, call.name, await fieldsOf(call)),
    'GET ports': () => portsOf(gateway),
    'GET drivers': () => parts.drivers(),
    'GET inbox': () => inboxOf(gateway),
    'GET serial-ports': () => parts.serialPorts(),
    'GET events': ({ response }) => streamUpdates(response, gateway),
    'GET traffic': ({ response }) => streamTraffic(response, gateway),
    'GET diagnostics': () => diagnostics(parts),
    'GET schema': () => schemaText.read(),
    'POST check-schema': async (call) => ({ faults: await schemaText.check((await draftOf(call)).text) }),
    'PUT schema': async (call) => {
      const { text, version = '' } = await draftOf(call);
      const [fault] = await schemaText.check(text);
      if (fault) throw new HttpError(422, `schema.yaml:${fault.line}: ${fault.message}`);
      if (!(await schemaText.write(text, version)))
        throw new HttpError(409, 'schema.yaml has changed since it was read.');
      return schemaText.read();
    },
  };
}
