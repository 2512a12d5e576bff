/** Makes a ramses_esp stick, which is reached through an MQTT broker, look like a serial stick that prints lines. */
import { isIP, type Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { type IClientOptions, MqttClient } from 'mqtt';
import { isRecord, jsonOf } from '../../../core/scalars.js';
import { destroyAndDiscard, hostOf, openSocket } from '../../../link/socket.js';

const DEFAULT_ROOT = 'RAMSES/GATEWAY';
const STICK_ID = /\/?(18:\d{6})$/;

/** The line that a serial stick would print for a message on the status topic, or on the `rx` topic below it. */
function lineOf(isStatus: boolean, text: string, isRetained: boolean): string | undefined {
  if (isStatus) return text === 'online' ? '# online' : undefined;
  const content = isRetained ? undefined : jsonOf(text);
  return isRecord(content) && typeof content.msg === 'string' ? content.msg : undefined;
}

function socketTo(url: URL): Socket {
  const host = hostOf(url);
  if (url.protocol === 'mqtt:') return openSocket(host, Number(url.port || 1883));
  return openSocket(host, Number(url.port || 8883), { servername: isIP(host) ? undefined : host });
}

/** One attempt to connect. Unlike the library's `connectAsync`, it closes the socket as soon as `signal` aborts. */
function connectOnce(socket: Socket, options: IClientOptions, signal: AbortSignal): Promise<MqttClient> {
  return new Promise((resolve, reject) => {
    const client = new MqttClient(() => socket, options);
    const onClose = (): void => fail(new Error("Couldn't connect to server"));
    const onAbort = (): void => fail(signal.reason);
    const fail = (error: Error): void => {
      signal.removeEventListener('abort', onAbort);
      client.off('close', onClose);
      client.end(true);
      reject(error);
    };
    signal.addEventListener('abort', onAbort);
    client.on('close', onClose);
    client.on('error', fail);
    client.once('connect', () => {
      signal.removeEventListener('abort', onAbort);
      client.off('close', onClose);
      client.off('error', fail);
      resolve(client);
    });
  });
}

/** The path may name the root topic, the stick, or both. If it names no stick, the first stick that is heard is used. */
export async function dialEsp(path: string, signal: AbortSignal): Promise<Duplex> {
  const url = new URL(path);
  const { username, password, pathname } = url;
  const topic = decodeURIComponent(pathname).replace(/^\/|\/\+?$/g, '');
  const root = topic.replace(STICK_ID, '') || DEFAULT_ROOT;
  let stick = STICK_ID.exec(topic)?.[1];
  const account = username ? { username: decodeURIComponent(username), password: decodeURIComponent(password) } : {};
  // The link does the reconnecting, and no frame may be queued and sent late.
  const options = { ...account, reconnectPeriod: 0, queueQoSZero: false, writeCache: false, connectTimeout: 10_000 };
  signal.throwIfAborted();
  const socket = socketTo(url);
  const client = await connectOnce(socket, options, signal);
  const pipe = new Duplex({
    read() {},
    write(chunk: Buffer, _encoding, done) {
      client.publish(`${root}/${stick}/tx`, JSON.stringify({ msg: chunk.toString().trimEnd() }));
      done();
    },
    destroy(error, done) {
      destroyAndDiscard(socket);
      client.end(true);
      done(error);
    },
  });
  client.on('close', () => pipe.destroy());
  client.on('error', (error) => pipe.destroy(error));
  client.on('message', (messageTopic, payload, { retain }) => {
    const [id = '', subtopic] = messageTopic.slice(root.length + 1).split('/');
    const text = payload.toString();
    const line = lineOf(subtopic === undefined, text, retain);
    // The stick does not repeat "online" after a broker restart, so a frame also shows that it is online.
    if (line !== undefined && STICK_ID.test(id)) stick ??= id;
    if (id !== stick) return;
    if (line !== undefined) pipe.push(`${line}\n`);
    else if (text === 'offline' && !retain) pipe.destroy(new Error('the stick has left its broker'));
  });
  client.subscribe([`${root}/${stick ?? '+'}`, `${root}/${stick ?? '+'}/rx`]);
  return pipe;
}
