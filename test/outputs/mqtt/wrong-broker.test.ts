import { once } from 'node:events';
import http from 'node:http';
import { createServer } from 'node:net';
import { Aedes } from 'aedes';
import t from 'tap';
import { MINUTE, SECOND } from '#dist/core/time/clock';
import { startEmbeddedBroker } from '#dist/outputs/mqtt/embedded-broker';
import { shortenResult } from '#dist/outputs/mqtt/short-result';
import { eventually } from '../../support/basics.js';
import { SessionRig } from '../../support/session-rig.js';
import { Watcher } from '../../support/watcher.js';

async function listen(t, server) {
  const sockets = [];
  server.on('connection', (socket) => sockets.push(socket.on('error', () => {})));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return `127.0.0.1:${server.address().port}`;
}

/** `rules` apply to the gateway only, and may be changed while the test runs. */
async function open(t, rules, before = async (_watcher) => {}) {
  const allows = (client, rule, subject) => client.id !== 'gateway' || (rules[rule]?.(subject) ?? true);
  const aedes = await Aedes.createBroker({
    authorizeSubscribe: (client, wanted, done) => done(null, allows(client, 'subscribe', wanted.topic) ? wanted : null),
    authorizeForward: (client, packet) => (allows(client, 'deliver', packet) ? packet : null),
    authorizePublish: (client, packet, done) => {
      if (client && !allows(client, 'take', packet)) Object.assign(packet, { topic: 'dropped', retain: false });
      setImmediate(done, null);
    },
  });
  t.teardown(() => new Promise((resolve) => aedes.close(resolve)));
  const url = `mqtt://${await listen(t, createServer({ noDelay: true }, aedes.handle))}`;
  const watcher = await Watcher.connect(t, url);
  await before(watcher);
  const rig = new SessionRig(t, url);
  await eventually(() => watcher.last('gw/status') === 'online');
  return { rig, watcher };
}

t.test('a broker that allows everything gets no warning, and no message twice', async (t) => {
  const { rig, watcher } = await open(t, {});
  await rig.run(30 * SECOND);
  t.strictSame(rig.warnings, []);
  t.equal(watcher.messages.length, 4);
});

t.test('refused subscriptions are named once, and work once they are allowed', async (t) => {
  const rules = { subscribe: (filter) => !/^(gw\/set|gw\/state|\$SYS)/.test(filter) };
  const leaveStaleTopic = (watcher) => watcher.publish('gw/state/attic', 'old', { retain: true });
  const { rig, watcher } = await open(t, rules, leaveStaleTopic);
  t.match(await rig.logs(/refuses subscriptions/), /\(ACL\)\. This affects gw\/set\/\+, gw\/state\/\+$/);
  await watcher.publish('gw/request/a', 'allowed');
  await t.resolves(eventually(() => rig.commands.includes('allowed')));
  await rig.run(70 * SECOND);
  t.equal(rig.warnings.length, 1);
  t.equal(watcher.last('gw/state/lounge'), 'warm');

  rules.subscribe = () => true;
  await rig.logs(/accepts every subscription again/, 2 * SECOND);
  await watcher.publish('gw/set/a', 'now');
  await t.resolves(eventually(() => rig.commands.includes('now')));
  await t.resolves(eventually(() => watcher.last('gw/state/attic') === '', { between: () => rig.run(1000) }));
});

t.test('a broker that grants subscriptions and delivers nothing is named', async (t) => {
  const rules = { deliver: () => false };
  const { rig } = await open(t, rules);
  t.match(await rig.logs(/does not deliver/), /\(ACL\)\. This affects gw\/#, ha\/#$/);
  t.ok(rig.clock.elapsed() < 30 * SECOND);
  rules.deliver = () => true;
  await rig.logs(/delivers the gateway's topics again/, 2 * SECOND);
  t.equal(rig.warnings.length, 1);
});

t.test('dropped discovery topics are named, and are sent again once they are allowed', async (t) => {
  const rules = { take: ({ topic }) => !topic.startsWith('ha/') };
  const { rig, watcher } = await open(t, rules);
  t.match(await rig.logs(/does not deliver/), /This affects ha\/#$/);
  rules.take = () => true;
  await rig.logs(/topics again/, 2 * SECOND);
  t.ok(watcher.last('ha/lounge/config'));
});

t.test('a large topic that the gateway may write but not read is not cleared', async (t) => {
  const { rig, watcher } = await open(t, { deliver: ({ topic }) => topic !== 'gw/devices' });
  await rig.logs(/This affects gw\/devices$/);
  t.notOk(watcher.all('gw/devices').includes(''));
});

t.test('a retained topic that another client has cleared is no fault', async (t) => {
  const { rig, watcher } = await open(t, {});
  await watcher.publish('gw/devices', '', { retain: true });
  await rig.run(30 * SECOND);
  t.strictSame(rig.warnings, []);
});

t.test('a shortened result keeps its outcome and its request id', async (t) => {
  const shorten = (result) => shortenResult(JSON.stringify(result), 150);
  const failure = shorten({ status: 'failed', error: `no reply ${'é'.repeat(500)}`, request_id: 'a' });
  t.ok(Buffer.byteLength(failure) <= 150);
  t.match(JSON.parse(failure), { status: 'failed', error: /^no reply é+ \(shortened/, request_id: 'a' });
  t.strictSame(JSON.parse(shorten({ ok: true, data: ['x'.repeat(500)], error: null, request_id: 7 })), {
    ok: true,
    data: null,
    error: '(shortened for the broker)',
    request_id: 7,
  });
  t.equal(JSON.parse(shorten({ status: 'sent', error: null, request_id: 'x'.repeat(500) })).request_id, null);
});

t.test('a port that is not the broker is named', async (t) => {
  const broker = await startEmbeddedBroker({ host: '127.0.0.1', port: 0, username: 'a', password: 'right' });
  t.teardown(() => broker.close());
  const mqtt = `127.0.0.1:${broker.port}`;
  const web = await listen(
    t,
    http.createServer((_request, response) => response.end()),
  );
  const other = await listen(
    t,
    createServer((socket) => socket.write('SSH-2.0-OpenSSH_9.2\r\n')),
  );
  const cases = [
    [`mqtt://${mqtt}`, /Not authorized\. Check mqtt.username and mqtt.password/],
    [`mqtts://${mqtt}`, /does not answer with TLS\. Start mqtt.url with mqtt:/],
    [`ws://${mqtt}`, /mqtt:\/\/ for a plain MQTT port/],
    [`mqtt://${web}`, /a web server answers.*8123/],
    [`mqtts://${web}`, /does not answer with TLS/],
    [`ws://${web}`, /a web server answers, but not with MQTT/],
    [`mqtt://${other}`, /another program has that port/],
  ];
  for (const [url, cause] of cases) t.match(await new SessionRig(t, url).logs(/cannot use/, 0), cause, url);
});

t.test('a port that accepts and says nothing is named once', async (t) => {
  const server = createServer();
  const rig = new SessionRig(t, `mqtt://${await listen(t, server)}`);
  const [socket] = await once(server, 'connection');
  await once(socket, 'data');
  await rig.clock.advance(10 * SECOND);
  t.match(rig.warnings, [/accepts the connection and says nothing/]);
  await rig.clock.advance(MINUTE);
  t.equal(rig.warnings.length, 1);
});
