import { driverJsonSchemas } from '../config/json-schema.js';
import { codeOf, messageOf } from '../core/errors.js';
import { loadAllDrivers } from './drivers.js';
import type { GatewaySetup, OpenGateway } from './open-gateway.js';
import { VERSION } from './package.js';
import { serialPorts } from './serial-ports.js';

export interface Page {
  readonly url: string;
  stop(): Promise<void>;
}

/** If the page cannot be served, that is logged, and the gateway runs without it. */
export async function startPage(
  { settingsFile, drivers, log }: Pick<GatewaySetup, 'settingsFile' | 'drivers' | 'log'>,
  { gateway, schemaText }: OpenGateway,
): Promise<Page | undefined> {
  const { web } = settingsFile.current.settings;
  const { enabled, host, port } = web;
  if (!enabled) return undefined;
  try {
    const { startWebServer } = await import('../outputs/web/server.js');
    const server = await startWebServer(web, {
      gateway,
      schemaText,
      version: VERSION,
      maskedSettings: () => settingsFile.current.masked,
      drivers: async () => driverJsonSchemas(await loadAllDrivers(drivers)),
      serialPorts,
    });
    const url = `http://${host.includes(':') ? `[${host}]` : host}:${server.port}/`;
    if (!web.ingressPeer) log.info(`the web page is at ${url}`);
    return { url, stop: server.stop };
  } catch (error) {
    const isInUse = codeOf(error) === 'EADDRINUSE';
    log.warn(
      `there is no web page: ${isInUse ? `port ${port} is in use. Set web.port to another.` : messageOf(error)}`,
    );
    return undefined;
  }
}
