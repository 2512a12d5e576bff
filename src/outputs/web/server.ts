import { once } from 'node:events';
import fs from 'node:fs/promises';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { messageOf, Rejection } from '../../core/errors.js';
import { type ApiParts, type Route, routesOf } from './api.js';
import type { Auth } from './auth.js';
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

function sendError(response: ServerResponse, error: unknown): void {
  const isBadInput = error instanceof Rejection || error instanceof URIError;
  const status = error instanceof HttpError ? error.status : isBadInput ? 400 : 500;
  if (response.headersSent) response.destroy();
  else sendJson(response, status, { error: messageOf(error) });
}

/** The page and its API, on one or more ports. Each port has its own `Auth` and its own limit on connections. */
export class WebServer {
  readonly #gateway: ApiParts['gateway'];
  readonly #history: History;
  readonly #routes: Readonly<Record<string, Route>>;
  readonly #servers: Server[] = [];

  constructor(parts: Omit<ApiParts, 'history'>) {
    this.#gateway = parts.gateway;
    this.#history = new History(parts.gateway);
    this.#routes = routesOf({ ...parts, history: this.#history });
  }

  /** Returns the port, which the system chooses if `port` is 0. */
  async listen(host: string, port: number, auth: Auth): Promise<number> {
    const server = createServer({ noDelay: true }, (request, response) => {
      for (const [name, value] of Object.entries(HEADERS)) response.setHeader(name, value);
      serve(request, response, auth, this.#routes).catch((error: unknown) => sendError(response, error));
    });
    server.maxConnections = MOST_CONNECTIONS;
    await once(server.listen(port, host), 'listening');
    this.#servers.push(server);
    // Each open page listens too.
    const mostListeners = (this.#servers.length + 1) * MOST_CONNECTIONS;
    for (const emitter of [this.#gateway, this.#gateway.devices]) emitter.setMaxListeners(mostListeners);
    const address = server.address();
    return typeof address === 'object' && address ? address.port : port;
  }

  async stop(): Promise<void> {
    this.#history.stop();
    for (const server of this.#servers) server.close().closeAllConnections();
    await Promise.all(this.#servers.map((server) => once(server, 'close')));
  }
}
