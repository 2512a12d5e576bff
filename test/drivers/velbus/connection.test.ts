import t from 'tap';
import { SECOND } from '#dist/core/time/clock';
import { schemaOf } from '../../support/rig.js';
import { VelbusRig } from '../../support/velbus-rig.js';

const schema = schemaOf({ porch: '0x0B/1' }, 'cabinet');

t.test('nothing is written while the interface’s buffer is full', async (t) => {
  const rig = await VelbusRig.open(t, { schema });
  await rig.hear(0, '0B', 'high');
  const written = rig.sent.length;
  const result = rig.gateway.set('porch', { state: 'ON' });
  await rig.clock.advance(5 * SECOND);
  t.equal(rig.sent.length, written);
  await rig.hear(0, '0C', 'high');
  t.strictSame(await rig.clock.wait(result), { status: 'confirmed' });
});

t.test('an interface that is off the bus takes the port offline, and no command runs late', async (t) => {
  const rig = await VelbusRig.open(t, { schema });
  await rig.hear(0, '0B', 'high');
  const waiting = rig.gateway.set('porch', { state: 'ON' });
  await rig.hear(0, '09', 'high');
  t.match(await waiting, { status: 'rejected', error: /off the bus/ });
  await rig.hear(0, '0A', 'high');
  await rig.hear(0, '0C', 'high');
  await rig.clock.advance(5 * SECOND);
  t.equal(rig.port.isOnline, true);
  t.strictSame(rig.writes, []);
});

t.test('the key is sent first and alone on every connection, and is never logged', async (t) => {
  const rig = await VelbusRig.open(t, { schema, port: { key: 'sesame' } });
  for (const connection of ['first', 'second']) {
    const [key, next] = rig.sent;
    t.equal(key.line, 'sesame', connection);
    t.equal(next.at - key.at, 500, connection);
    rig.sent.length = 0;
    rig.stick.destroy();
    await rig.clock.advance(10 * SECOND);
  }
  t.notMatch(rig.log.lines.join(), /sesame/);
});

/** Connects any URL to the simulator, so that nothing is dialled. */
class UrlRig extends VelbusRig {
  async parts(general) {
    const parts = await super.parts(general);
    return { ...parts, io: { ...parts.io, dial: (_url, baudRate) => parts.io.dial('/dev/stick', baudRate) } };
  }
}

t.test('without the option key, the user part of the URL is the key', async (t) => {
  const cases = [
    [{ path: 'tls://sesame@127.0.0.1:27015' }, 'sesame'],
    [{ path: 'tcp://Open%20s%40same%2F@127.0.0.1:27015' }, 'Open s@same/'],
    [{ path: 'tls://100%@127.0.0.1:27015' }, '100%'],
    [{ path: 'tls://sesame@127.0.0.1:27015', key: 'option' }, 'option'],
  ];
  for (const [port, key] of cases) {
    const rig = await UrlRig.open(t, { schema, port, after: SECOND });
    t.equal(rig.sent[0].line, key, port.path);
    t.ok(rig.port.isOnline, port.path);
  }
  const keyless = await UrlRig.open(t, { schema, port: { path: 'tls://127.0.0.1:27015' }, after: 10 });
  t.ok(keyless.port.isOnline, 'a URL with no user part does not wait for a key to be checked');
  t.equal(keyless.sent[0].line[0], '\x0f', 'and its first write is a frame');
});

t.test('a server that disconnects after the key is a configuration error', async (t) => {
  const rig = await VelbusRig.open(t, { schema, port: { key: 'wrong' }, after: 10 });
  rig.stick.destroy();
  await rig.clock.advance(10);
  t.match(rig.port.status, { detail: 'configuration_error', message: /Check the key/ });
});

t.test('a packet log replays to the same state', async (t) => {
  const rig = await VelbusRig.open(t, { schema, port: { packet_log: true } });
  await rig.set('porch', { state: 'ON' });
  await rig.stop();
  const replay = await VelbusRig.open(t, { schema, port: { path: `file://${rig.folder}/logs/cabinet.log` }, after: 0 });
  while (!replay.port.status.message) await replay.clock.advance(10);
  await replay.clock.advance(10);
  t.equal(replay.state('porch').state, 'ON');
  t.match(await replay.set('porch', { state: 'OFF' }), { status: 'rejected', error: /replays a log/ });
});
