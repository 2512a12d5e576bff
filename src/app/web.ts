import { masked, type Settings } from '../config/settings-format.js';
import { codeOf, messageOf } from '../core/errors.js';
import type { Gateway } from '../core/gateway.js';
import type { Log } from '../core/log.js';
import type { SchemaText } from '../core/schema/schema.js';
import { startWebServer } from '../outputs/web/server.js';
import { VERSION } from './package.js';
import { serialPorts } from './serial-ports.js';

export interface Page {
  readonly url: string;
  stop(): Promise<void>;
}

/** A page that cannot be served is no reason to stop the heating. */
export async function startPage(
  settings: Settings,
  gateway: Gateway,
  schemaText: SchemaText,
  log: Log,
): Promise<Page | undefined> {
  const { enabled, host, port } = settings.web;
  if (!enabled) return undefined;
  try {
    const server = await startWebServer(settings.web, {
      gateway,
      schemaText,
      settings: masked(settings),
      version: VERSION,
      serialPorts,
    });
    const url = `http://${host.includes(':') ? `[${host}]` : host}:${server.port}/`;
    if (!settings.web.ingressPeer) log.info(`the web page is at ${url}`);
    return { url, stop: server.stop };
  } catch (error) {
    log.warn(
      `there is no web page: ${codeOf(error) === 'EADDRINUSE' ? `port ${port} is in use. Set web.port to another.` : messageOf(error)}`,
    );
    return undefined;
  }
}
