import { once } from 'node:events';
import fs from 'node:fs/promises';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { messageOf, Rejection } from '../../core/errors.js';
import { type ApiParts, type Route, routesOf } from './api.js';
import { Auth, type AuthOptions } from './auth.js';
import { History } from './history.js';
import { HttpError } from './http.js';

const MOST_CONNECTIONS = 100;
const FILES = new Map([
  ['', ['index.html', 'text/html']],
  ['app.js', ['app.js', 'text/javascript']],
  ['app.css', ['app.css', 'text/css']],
]);
const HEADERS = {
  'content-security-policy': "default-src 'self'; img-src 'self' data:; base-uri 'none'; frame-ancestors 'self'",
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'same-origin',
  'cache-control': 'no-store',
};

export interface WebServer {
  readonly port: number;
  stop(): Promise<void>;
}

function sendJson(response: ServerResponse, status: number, content: unknown): void {
  response.writeHead(status, {
    'content-type': 'application/json',
    ...(status === 401 && { 'www-authenticate': 'Bearer' }),
  });
  response.end(JSON.stringify(content));
}

async function sendFile({ headers }: IncomingMessage, response: ServerResponse, path: string): Promise<void> {
  const [name, type] = FILES.get(path) ?? [];
  if (!name) throw new HttpError(404, 'there is no such page.');
  const content = await fs.readFile(new URL(`page/${name}`, import.meta.url));
  const isZipped = /\bgzip\b/.test(String(headers['accept-encoding']));
  const body = isZipped ? await promisify(gzip)(content) : content;
  response
    .writeHead(200, { 'content-type': `${type}; charset=utf-8`, ...(isZipped && { 'content-encoding': 'gzip' }) })
    .end(body);
}

async function serve(
  request: IncomingMessage,
  response: ServerResponse,
  auth: Auth,
  routes: Readonly<Record<string, Route>>,
): Promise<void> {
  const path = (request.url ?? '').replace(/^\/+|\?.*/g, '');
  const [first, section, name, ...rest] = path.split('/');
  await auth.authorize(request, first === 'api');
  if (path === 'health') return sendJson(response, 200, { status: 'ok' });
  if (first !== 'api') return sendFile(request, response, path);
  const route = routes[`${request.method} ${[section, ...(name === undefined ? [] : ['*']), ...rest].join('/')}`];
  if (!route) throw new HttpError(404, 'there is no such route.');
  // The client may have disconnected while its password check was delayed.
  if (response.destroyed) return;
  const content = await route({ request, response, name: decodeURIComponent(name ?? '') });
  if (content !== undefined) sendJson(response, 200, content);
}

export async function startWebServer(
  options: AuthOptions & { readonly port: number },
  parts: Omit<ApiParts, 'history'>,
): Promise<WebServer> {
  const { gateway } = parts;
  const server = createServer({ noDelay: true });
  server.maxConnections = MOST_CONNECTIONS;
  await once(server.listen(options.port, options.host), 'listening');
  // Each open page listens too.
  for (const emitter of [gateway, gateway.devices]) emitter.setMaxListeners(2 * MOST_CONNECTIONS);
  const history = new History(gateway);
  const auth = new Auth(options, gateway.clock);
  const routes = routesOf({ ...parts, history });
  server.on('request', (request, response) => {
    for (const [name, value] of Object.entries(HEADERS)) response.setHeader(name, value);
    serve(request, response, auth, routes).catch((error: unknown) => {
      const isBadInput = error instanceof Rejection || error instanceof URIError;
      if (response.headersSent) response.destroy();
      else
        sendJson(response, error instanceof HttpError ? error.status : isBadInput ? 400 : 500, {
          error: messageOf(error),
        });
    });
  });
  const address = server.address();
  return {
    port: typeof address === 'object' && address ? address.port : options.port,
    async stop() {
      history.stop();
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}
