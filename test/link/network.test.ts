import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:http';
import t from 'tap';
import { createIo } from '#dist/link/io';
import { eventually } from '../support/basics.js';
import { ManualClock } from '../support/clock.js';

async function httpServer(t, handle) {
  const clock = new ManualClock();
  const responses = [];
  const server = createServer((request, response) => (handle ? handle(request, response) : responses.push(response)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close().closeAllConnections());
  const { http } = createIo('', clock);
  const get = (options = {}) => http({ url: `http://127.0.0.1:${server.address().port}/`, ...options });
  return { clock, responses, get };
}

async function udpServer(t, repliesTo) {
  const clock = new ManualClock();
  const received = [];
  const socket = createSocket('udp4').on('message', (data, from) => {
    received.push(String(data));
    for (const reply of repliesTo(String(data))) socket.send(reply, from.port, from.address);
  });
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  t.teardown(() => socket.close());
  const { udp } = createIo('', clock);
  const send = (text, options = {}) =>
    udp({ host: '127.0.0.1', port: socket.address().port, data: Buffer.from(text), ...options });
  return { clock, received, send };
}

t.test('HTTP: the status, the headers and the body come back, and a redirect is not followed', async (t) => {
  const { get, clock } = await httpServer(t, (request, response) =>
    request.pipe(response.writeHead(302, { Location: '/elsewhere' })),
  );
  const response = await get({ method: 'POST', body: 'hello' });
  t.equal(response.status, 302);
  t.equal(response.headers.location, '/elsewhere');
  t.equal(String(response.body), 'hello');
  t.equal(clock.pending, 0);
});

t.test('HTTP: a host gets one request at a time, and a withdrawn request is never sent', async (t) => {
  const { get, responses } = await httpServer(t);
  const withdrawn = new AbortController();
  const first = get();
  const second = get({ signal: withdrawn.signal, method: 'PUT' });
  const third = get();
  await eventually(() => responses.length > 0);
  withdrawn.abort();
  await t.rejects(second, /withdrawn/);
  t.equal(responses.length, 1);
  responses[0].end();
  await first;
  await eventually(() => responses.length > 1);
  responses[1].end();
  await third;
  t.strictSame(
    responses.map(({ req }) => req.method),
    ['GET', 'GET'],
  );
});

t.test('HTTP: a response that stalls, breaks off or is too large fails', async (t) => {
  const { get, responses, clock } = await httpServer(t);
  const faults = [
    [(response) => response.write('part', () => clock.advance(10_000)), /no answer within 10 s/],
    [(response) => response.write('part', () => response.destroy()), /^127.0.0.1:\d+: /],
    [(response) => response.end(Buffer.alloc(5 * 2 ** 20)), /larger than the limit of 4 MiB/],
  ];
  for (const [respond, error] of faults) {
    const rejected = t.rejects(get(), error);
    respond(await eventually(() => responses.shift()));
    await rejected;
  }
});

t.test('UDP: the first datagram that is a reply comes back', async (t) => {
  const { send } = await udpServer(t, (text) => ['noise', `re: ${text}`]);
  t.equal(String(await send('ping', { isReply: (data) => String(data).startsWith('re:') })), 're: ping');
});

t.test('UDP: with no reply it fails, and the datagram is not sent again', async (t) => {
  const { send, clock, received } = await udpServer(t, () => []);
  const rejected = t.rejects(send('ping'), /no answer within 10 s/);
  await eventually(() => received.length > 0);
  await clock.advance(60_000);
  await rejected;
  t.strictSame(received, ['ping']);
});

t.test('UDP: a withdrawn request sends nothing', async (t) => {
  const { send, received } = await udpServer(t, (text) => [text]);
  await t.rejects(send('withdrawn', { signal: AbortSignal.abort() }), /withdrawn/);
  await send('ping');
  t.strictSame(received, ['ping']);
});
