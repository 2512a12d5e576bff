import { createHash, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { Aedes, type Client } from 'aedes';
import type { RetainLookup } from './replay-guard.js';
import { bridgeStateTopic } from './topics.js';

export interface EmbeddedBroker {
  readonly port: number;
  readonly wasRetained: RetainLookup;
  close(): Promise<void>;
}

export interface EmbeddedOptions {
  readonly host: string;
  /** 0 takes any free port. */
  readonly port: number;
  readonly username?: string;
  readonly password?: string;
}

function isSame(given: string | Uint8Array | undefined, wanted: string | undefined): boolean {
  const digest = (input: string | Uint8Array | undefined): Buffer =>
    createHash('sha256')
      .update(input ?? '')
      .digest();
  return timingSafeEqual(digest(given), digest(wanted));
}

/** MQTT 3.1.1 does not show subscribers the retain flag of a new message, so the gateway asks for it in the process. */
function recordRetainFlags(aedes: Aedes): RetainLookup {
  const retained = new Map<string, Buffer>();
  const wasRetained: RetainLookup = (topic, payload) => retained.get(topic)?.equals(payload) ?? false;
  const authorize = aedes.authorizePublish.bind(aedes);
  aedes.authorizePublish = (client, packet, done) => {
    const { topic, retain } = packet;
    const payload = typeof packet.payload === 'string' ? Buffer.from(packet.payload) : packet.payload;
    if (retain && payload.length > 0) retained.set(topic, payload);
    else if (retain || wasRetained(topic, payload)) retained.delete(topic);
    authorize(client, packet, done);
  };
  return wasRetained;
}

/** Publishes Mosquitto's notification for each client that says in its CONNECT that it is a bridge. */
function announceBridges(aedes: Aedes): void {
  const bridges = new WeakSet<Client>();
  aedes.preConnect = (client, packet, done) => {
    if ('bridgeMode' in packet && packet.bridgeMode) bridges.add(client);
    done(null, true);
  };
  aedes.on('client', (client) => {
    if (!bridges.has(client)) return;
    const topic = bridgeStateTopic('bridge');
    aedes.publish({ cmd: 'publish', topic, payload: Buffer.from('1'), qos: 0, retain: false, dup: false }, () => {});
  });
}

export async function startEmbeddedBroker({
  host,
  port,
  username,
  password,
}: EmbeddedOptions): Promise<EmbeddedBroker> {
  const aedes = await Aedes.createBroker({
    authenticate: (_client, givenName, givenPassword, done) =>
      done(null, !password || (isSame(givenName, username) && isSame(givenPassword, password))),
  });
  const wasRetained = recordRetainFlags(aedes);
  announceBridges(aedes);
  // Within one turn of the event loop, aedes lets a plain message overtake a retained one, which it then drops as a duplicate.
  const authorize = aedes.authorizePublish.bind(aedes);
  aedes.authorizePublish = (client, packet, done) => void setImmediate(authorize, client, packet, done);
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket.once('close', () => sockets.delete(socket)));
    aedes.handle(socket);
  });
  const close = async (): Promise<void> => {
    server.close();
    await new Promise<void>((resolve) => aedes.close(resolve));
    for (const socket of sockets) socket.destroy();
  };
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    await close();
    throw error;
  }
  const address = server.address();
  return { port: typeof address === 'object' && address ? address.port : port, wasRetained, close };
}
