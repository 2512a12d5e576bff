/** A ramses_esp stick, which talks through a broker, as a pipe of the lines that a serial stick would print. */
import { Duplex } from 'node:stream';
import { connectAsync } from 'mqtt';
import { isRecord, jsonOf } from '../../../core/scalars.js';

const ROOT = 'RAMSES/GATEWAY';
const STICK = /\/?(18:\d{6})$/;

/** The path may name the root topic, the stick, or both. With no stick named, the first that is heard is taken. */
export async function dialEsp(path: string): Promise<Duplex> {
  const { protocol, host, username, password, pathname } = new URL(path);
  const topic = decodeURIComponent(pathname).replace(/^\/|\/\+?$/g, '');
  const root = topic.replace(STICK, '') || ROOT;
  let stick = STICK.exec(topic)?.[1];
  const account = username ? { username: decodeURIComponent(username), password: decodeURIComponent(password) } : {};
  // The link dials again by itself, and nothing may be queued for later.
  const client = await connectAsync(
    `${protocol}//${host}`,
    { ...account, reconnectPeriod: 0, queueQoSZero: false, writeCache: false, connectTimeout: 10_000 },
    false,
  );
  const pipe = new Duplex({
    read() {},
    write(chunk: Buffer, _encoding, done) {
      client.publish(`${root}/${stick}/tx`, JSON.stringify({ msg: chunk.toString().trimEnd() }));
      done();
    },
    destroy(error, done) {
      client.end(true);
      done(error);
    },
  });
  client.on('close', () => pipe.destroy()).on('error', (error) => pipe.destroy(error));
  client.on('message', (from, payload, { retain }) => {
    const [id = '', leaf] = from.slice(root.length + 1).split('/');
    const [text, content] = [payload.toString(), jsonOf(payload.toString())];
    // It does not repeat "online" after a broker restart, so a frame is a sign of life too.
    const line = leaf === undefined ? text === 'online' && '# online' : !retain && isRecord(content) && content.msg;
    if (typeof line === 'string' && STICK.test(id)) stick ??= id;
    if (id !== stick) return;
    if (typeof line === 'string') pipe.push(`${line}\n`);
    else if (text === 'offline' && !retain) pipe.destroy(new Error('the stick has left its broker'));
  });
  client.subscribe([`${root}/${stick ?? '+'}`, `${root}/${stick ?? '+'}/rx`]);
  return pipe;
}
