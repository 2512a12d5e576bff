import { once } from 'node:events';
import { connect, createServer } from 'node:net';

const UNACCEPTABLE_VERSION = Buffer.from([0x20, 2, 0, 1]);

/** The ways in which a broker that speaks only MQTT 3.1.1 answers a CONNECT of version 5. */
export const REFUSALS = {
  'a CONNACK code': (socket) => socket.end(UNACCEPTABLE_VERSION),
  'another CONNACK code': (socket) => socket.end(Buffer.from([0x20, 2, 0, 2])),
  closing: (socket) => socket.end(),
  'a reset': (socket) => socket.resetAndDestroy(),
};

/** A proxy in front of a broker on loopback. It can refuse MQTT 5, and act as if the broker were down. */
export async function startProxy(t, brokerPort: number, options = {}) {
  const sockets = new Set();
  const proxy = {
    brokerPort,
    port: 0,
    url: '',
    /** One of `REFUSALS`. */
    refuseVersion5: undefined,
    /** How many more connections are closed at once. */
    connectionsToClose: 0,
    /** The protocol version of each connection that was passed on. */
    versions: [],
    /** A connection is closed when the client sends this text. */
    closeOn: undefined,
    /** The client's end of the newest connection. */
    client: undefined,
    ...options,
    disconnect() {
      for (const socket of sockets) socket.destroy();
    },
  };
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket.on('error', () => {}));
    socket.once('data', (first) => {
      const version = first[first.indexOf('MQTT') + 4];
      if (proxy.connectionsToClose-- > 0) return socket.destroy();
      if (version === 5 && proxy.refuseVersion5) return proxy.refuseVersion5(socket);
      proxy.versions.push(version);
      proxy.client = socket;
      const broker = connect({ port: proxy.brokerPort, host: '127.0.0.1', noDelay: true }).on('error', () => {});
      broker.write(first);
      socket.on('data', (chunk) => {
        if (proxy.closeOn && chunk.includes(proxy.closeOn)) socket.destroy();
        else broker.write(chunk);
      });
      broker.pipe(socket);
      socket.on('close', () => broker.destroy());
      broker.on('close', () => socket.end());
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => {
    server.close();
    proxy.disconnect();
  });
  proxy.port = server.address().port;
  proxy.url = `mqtt://127.0.0.1:${proxy.port}`;
  return proxy;
}
