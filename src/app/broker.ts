import { readCertificates } from '../config/certificates.js';
import type { Settings } from '../config/settings-format.js';
import { codeOf, Failure, messageOf } from '../core/errors.js';
import type { Log } from '../core/log.js';
import type { BrokerAccess } from '../outputs/mqtt/session.js';

export type BrokerLogin = Pick<BrokerAccess, 'url' | 'username' | 'password'>;

/** It may take any time. Resolves to nothing once `signal` aborts. */
export type BrokerLookup = (log: Log, signal: AbortSignal) => Promise<BrokerLogin | undefined>;

export interface Broker {
  /** Absent if the broker has to be looked up. */
  readonly url?: string;
  whenKnown(connect: (access: BrokerAccess) => void): void;
  close(): Promise<void>;
}

/** The embedded broker's port is taken. */
export class PortInUse extends Failure {}

async function startEmbedded(mqtt: Settings['mqtt'], log: Log): Promise<Broker> {
  const { embedded_host: host, embedded_port, username, password } = mqtt;
  const { startEmbeddedBroker } = await import('../outputs/mqtt/embedded-broker.js');
  try {
    const { port, wasRetained, close } = await startEmbeddedBroker({ host, port: embedded_port, username, password });
    const reachable = ['0.0.0.0', '::'].includes(host) ? '127.0.0.1' : host;
    const url = `mqtt://${reachable.includes(':') ? `[${reachable}]` : reachable}:${port}`;
    log.info(`no mqtt.url is set, so the embedded broker listens on ${host}:${port}`);
    return { url, whenKnown: (connect) => connect({ url, username, password, wasRetained }), close };
  } catch (error) {
    const cannot = `the embedded broker cannot listen on ${host}:${embedded_port}`;
    if (codeOf(error) !== 'EADDRINUSE') throw new Failure(`${cannot}: ${messageOf(error)}`);
    throw new PortInUse(
      `${cannot}: the port is in use. If that is your broker, set mqtt.url to it; if not, set mqtt.embedded_port.`,
    );
  }
}

/** The broker that the settings name, or else the broker that `lookUp` finds, or else the embedded broker. */
export async function openBroker(
  mqtt: Settings['mqtt'],
  folder: string,
  log: Log,
  lookUp: BrokerLookup | undefined,
): Promise<Broker> {
  const { url, username, password, client_id, reject_unauthorized } = mqtt;
  const options = { clientId: client_id, rejectUnauthorized: reject_unauthorized, ...readCertificates(mqtt, folder) };
  if (url !== undefined) {
    return { url, whenKnown: (connect) => connect({ ...options, url, username, password }), close: async () => {} };
  }
  if (!lookUp) return startEmbedded(mqtt, log);
  const closed = new AbortController();
  const ownAccount = username !== undefined && { username, password };
  return {
    whenKnown: async (connect) => {
      const login = await lookUp(log, closed.signal);
      if (login) connect({ ...options, ...login, ...ownAccount });
    },
    close: async () => closed.abort(),
  };
}
