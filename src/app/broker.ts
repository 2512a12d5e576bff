import { readCertificates } from '../config/certificates.js';
import type { Settings } from '../config/settings-format.js';
import { codeOf, Failure, messageOf } from '../core/errors.js';
import type { Log } from '../core/log.js';
import type { BrokerAccess } from '../outputs/mqtt/session.js';

export interface Broker {
  readonly access: BrokerAccess;
  close(): Promise<void>;
}

/** The embedded broker's port is taken. */
export class PortInUse extends Failure {}

async function startEmbedded(
  { embedded_host: host, embedded_port, username, password }: Settings['mqtt'],
  log: Log,
): Promise<Broker> {
  const { startEmbeddedBroker } = await import('../outputs/mqtt/embedded-broker.js');
  try {
    const { port, close } = await startEmbeddedBroker({ host, port: embedded_port, username, password });
    const reachable = ['0.0.0.0', '::'].includes(host) ? '127.0.0.1' : host;
    log.info(`no mqtt.url is set, so the embedded broker listens on ${host}:${port}`);
    return {
      access: { url: `mqtt://${reachable.includes(':') ? `[${reachable}]` : reachable}:${port}`, username, password },
      close,
    };
  } catch (error) {
    const cannot = `the embedded broker cannot listen on ${host}:${embedded_port}`;
    if (codeOf(error) !== 'EADDRINUSE') throw new Failure(`${cannot}: ${messageOf(error)}`);
    throw new PortInUse(
      `${cannot}: the port is in use. If that is your broker, set mqtt.url to it; if not, set mqtt.embedded_port.`,
    );
  }
}

/** The broker that the settings name, or else the embedded one. */
export async function findBroker(mqtt: Settings['mqtt'], folder: string, log: Log): Promise<Broker> {
  const { url, username, password, client_id, reject_unauthorized } = mqtt;
  if (url === undefined) return startEmbedded(mqtt, log);
  const access = {
    url,
    username,
    password,
    clientId: client_id,
    rejectUnauthorized: reject_unauthorized,
    ...readCertificates(mqtt, folder),
  };
  return { access, close: async () => {} };
}
