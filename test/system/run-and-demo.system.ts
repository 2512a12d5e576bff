import { once } from 'node:events';
import fs from 'node:fs';
import { createServer } from 'node:net';
import t from 'tap';
import { eventually, makeFolder } from '../support/basics.js';
import { hearthgate } from '../support/process.js';
import { simulatedStick } from '../support/stick.js';
import { Watcher } from '../support/watcher.js';

t.test('a signal ends run while its broker has yet to answer', async (t) => {
  const server = createServer((socket) => socket.resume().on('error', () => {})).listen(0, '127.0.0.1');
  await once(server, 'listening');
  t.teardown(() => server.close());
  const gateway = hearthgate(t, [
    'run',
    '--data',
    makeFolder({ 'gateway.yaml': `mqtt: { url: "mqtt://127.0.0.1:${server.address().port}" }` }),
  ]);
  await once(server, 'connection');
  t.equal(await gateway.stop(), 0);
});

t.test('run talks to simulate over TCP, and logs JSON on request', async (t) => {
  const stick = await simulatedStick(t);
  const settings = `log_format: json\nmqtt: { embedded_port: 0 }\nports:\n  - { id: heating, driver: evohome, path: "${stick}", controller: 01:145038 }`;
  const gateway = hearthgate(t, ['run', '--data', makeFolder({ 'gateway.yaml': settings })]);
  const watcher = await Watcher.connect(t, (await gateway.prints(/mqtt:\/\/[\d.:]+/))[0]);
  await eventually(() => watcher.state('lounge')?.setpoint);
  t.match(await watcher.command('lounge', 'set/setpoint', '23'), { status: 'confirmed' });
  t.equal(await gateway.stop(), 0);
  t.match(JSON.parse(gateway.stdout.trim().split('\n').at(-1)), { level: 'info', msg: 'stopped' });
});

t.test('two demos run side by side, take a setpoint, and keep away from real data', async (t) => {
  const real = makeFolder();
  const temporary = makeFolder();
  const env = { HEARTHGATE_DATA: real, HEARTHGATE_MQTT_URL: 'mqtt://127.0.0.1:1', TMPDIR: temporary };
  const demos = [1, 2].map(() => hearthgate(t, ['demo'], { env, cwd: real }));
  const urls = await Promise.all(demos.map(async (demo) => (await demo.prints(/mqtt:\/\/[\d.:]+/))[0]));
  t.not(urls[0], urls[1]);
  await demos[0].prints(/^lounge .*temperature/m);
  t.match(await (await Watcher.connect(t, urls[0])).command('lounge', 'set/setpoint', '22.5'), { status: 'confirmed' });
  await demos[0].prints(/^lounge .*setpoint 22.5/m);
  t.strictSame(await Promise.all(demos.map((demo) => demo.stop())), [0, 0]);
  t.strictSame([fs.readdirSync(real), fs.readdirSync(temporary)], [[], []]);
});
