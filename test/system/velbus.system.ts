import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { join } from 'node:path';
import { createServer } from 'node:tls';
import t from 'tap';
import { systemClock } from '#dist/core/time/clock';
import { serve } from '#dist/simulators/simulator';
import { DEMO_BUS, VelbusSimulator } from '#dist/simulators/velbus/index';
import { makeFolder } from '../support/basics.js';
import { finished, freePort, hearthgate, launch, ROOT } from '../support/process.js';
import { pythonWith } from '../support/python.js';
import { Watcher } from '../support/watcher.js';

t.setTimeout(600_000);

t.test('velbus-aio finds the simulator’s modules and names, and switches them', async (t) => {
  const python = pythonWith('velbus-aio==2026.11.4');
  const simulator = new VelbusSimulator(systemClock);
  const stick = await serve(simulator, 0);
  t.teardown(() => stick.close());
  const args = [join(ROOT, 'test/system/velbus_client.py'), `tcp://127.0.0.1:${stick.port}`, makeFolder()];
  const { code, stdout, stderr } = await finished(launch(t, python, args));
  t.equal(code, 0, 'the client exits without an error', { stderr });
  const found = JSON.parse(stdout);
  t.equal(Object.keys(found).length, DEMO_BUS.length);
  for (const { address, model, name, names = {} } of DEMO_BUS) {
    // velbus-aio drops characters that are not ASCII.
    const plain = Object.values(names).map((text) => text.replace(/[^ -~]/g, ''));
    t.hasStrict(found[address], { model, name });
    t.strictSame(
      plain.filter((text) => !found[address].names.includes(text)),
      [],
      JSON.stringify(found[address]),
    );
  }
  const [relays, dimmers, blinds, , panel] = simulator.modules;
  t.equal(relays.channelState(2).on, true);
  t.equal(dimmers.channelState(2).level, 35);
  t.equal(blinds.channelState(2).position, 30);
  t.equal(panel.channelState(0).setpoint, 22.5);
});

t.test('a bus behind TLS and a key is scanned and switched', async (t) => {
  const pem = join(makeFolder(), 'server.pem');
  const selfSigned = [
    'req',
    '-x509',
    '-newkey',
    'rsa:2048',
    '-nodes',
    '-subj',
    '/CN=signum',
    '-keyout',
    pem,
    '-out',
    pem,
  ];
  execFileSync('openssl', selfSigned, { stdio: 'pipe' });
  const simulator = new VelbusSimulator(systemClock);
  const server = createServer({ key: fs.readFileSync(pem), cert: fs.readFileSync(pem) }, (socket) => {
    socket.on('error', () => {});
    socket.once('data', (first) => (String(first) === 'sesame' ? simulator.attach(socket) : socket.destroy()));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => void server.close());

  const embedded_port = await freePort();
  const ports = [{ id: 'bus', driver: 'velbus', path: `tls://127.0.0.1:${server.address().port}`, key: 'sesame' }];
  const folder = makeFolder({ 'gateway.yaml': JSON.stringify({ mqtt: { embedded_port }, ports }) });
  await hearthgate(t, ['run', '--data', folder]).prints(/added to the schema: .*porch_light/);
  const watcher = await Watcher.connect(t, `mqtt://127.0.0.1:${embedded_port}`);
  t.hasStrict(await watcher.command('porch_light', 'set/state', 'ON'), { status: 'confirmed' });
});
