import { driverJsonSchemas } from '../config/json-schema.js';
import type { Settings } from '../config/settings-format.js';
import { codeOf, messageOf } from '../core/errors.js';
import type { Log } from '../core/log.js';
import type { Clock } from '../core/time/clock.js';
import type { WebServer } from '../outputs/web/server.js';
import { loadAllDrivers } from './drivers.js';
import type { GatewaySetup, OpenGateway } from './open-gateway.js';
import { VERSION } from './package.js';
import { serialPorts } from './serial-ports.js';

const NO_PASSWORD =
  "the web page's direct port serves nothing without a password. Set one under Web page on the add-on's Configuration tab, and restart the add-on.";

export interface Page {
  readonly url: string;
  stop(): Promise<void>;
}

/** Returns the page's URL. In the add-on, that is the URL that ingress uses. */
async function listen(server: WebServer, web: Settings['web'], clock: Clock, log: Log): Promise<string> {
  const { ingressAuth, PasswordAuth, refuseAll } = await import('../outputs/web/auth.js');
  const { host, port, password, addon } = web;
  const passwordAuth = new PasswordAuth(web, clock);
  const actualPort = await server.listen(host, port, addon ? ingressAuth(addon.ingressPeer) : passwordAuth);
  const url = `http://${host.includes(':') ? `[${host}]` : host}:${actualPort}/`;
  if (addon) {
    // Docker may change the source address on a published port, so ingress must not share that port.
    await server
      .listen(host, addon.directPort, password ? passwordAuth : refuseAll(NO_PASSWORD, log))
      .catch((error: unknown) => log.warn(`the web page has no direct port: ${messageOf(error)}`));
  } else log.info(`the web page is at ${url}`);
  return url;
}

/** If the page cannot be served, that is logged, and the gateway runs without it. */
export async function startPage(
  { settingsFile, drivers, log }: Pick<GatewaySetup, 'settingsFile' | 'drivers' | 'log'>,
  { gateway, schemaText }: OpenGateway,
): Promise<Page | undefined> {
  const { web } = settingsFile.current.settings;
  if (!web.enabled) return undefined;
  let server: WebServer | undefined;
  try {
    const { WebServer } = await import('../outputs/web/server.js');
    server = new WebServer({
      gateway,
      schemaText,
      version: VERSION,
      maskedSettings: () => settingsFile.current.masked,
      drivers: async () => driverJsonSchemas(await loadAllDrivers(drivers)),
      serialPorts,
    });
    return { url: await listen(server, web, gateway.clock, log), stop: server.stop.bind(server) };
  } catch (error) {
    await server?.stop();
    const isInUse = codeOf(error) === 'EADDRINUSE';
    log.warn(
      `there is no web page: ${isInUse ? `port ${web.port} is in use. Set web.port to another.` : messageOf(error)}`,
    );
    return undefined;
  }
}
