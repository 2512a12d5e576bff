import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { eventually, makeFolder } from '../support/basics.js';
import { startMosquitto } from '../support/mosquitto.js';
import { hearthgate, launch, MAIN } from '../support/process.js';
import { plugIn, simulatedStick } from '../support/stick.js';
import { Watcher } from '../support/watcher.js';

async function setUp(t, port = 'controller: 01:145038') {
  const broker = await startMosquitto(t);
  const stick = await simulatedStick(t);
  const folder = makeFolder();
  const path = join(folder, 'ttyUSB0');
  fs.writeFileSync(
    join(folder, 'gateway.yaml'),
    `mqtt: { url: "${broker.url}" }\nports:\n  - { id: heating, driver: evohome, path: ${path}, ${port} }\n`,
  );
  const watcher = await Watcher.connect(t, broker.url);
  const untilPortIs = (status) =>
    eventually(() => watcher.last('hearthgate/ports/heating')?.status === status, { within: 40_000 });
  const untilZoneOnline = () =>
    eventually(() => watcher.last('hearthgate/devices/lounge/availability') === 'online', { within: 60_000 });
  return {
    broker,
    folder,
    watcher,
    untilPortIs,
    untilZoneOnline,
    plug: () => plugIn(t, stick, path),
    run: () => hearthgate(t, ['run', '--data', folder]),
  };
}

t.test('from a serial stick to Mosquitto and back, through an edit, a broker restart and a kill', async (t) => {
  const { broker, folder, watcher, untilZoneOnline, plug, run } = await setUp(t, '');
  await plug();
  const gateway = run();
  await untilZoneOnline();
  t.match(await watcher.command('lounge', 'set/setpoint', '19,9'), { status: 'confirmed' });

  const schema = join(folder, 'schema.yaml');
  fs.writeFileSync(schema, fs.readFileSync(schema, 'utf8').replace('  lounge:', '  den: # mine'));
  await eventually(() => watcher.state('den')?.setpoint === 19.9 && watcher.state('lounge') === '');

  const before = Object.keys(await Watcher.retained(t, broker.url));
  await broker.stop();
  await broker.start();
  await gateway.prints(/the broker is back/);
  await eventually(async () => (await Watcher.retained(t, broker.url))['hearthgate/status'] === 'online');
  const after = await Watcher.retained(t, broker.url);
  t.strictSame(
    before.filter((topic) => !(topic in after)),
    [],
    'all that was retained is back',
  );

  await gateway.stop('SIGKILL');
  await t.resolves(
    eventually(() => watcher.last('hearthgate/status') === 'offline'),
    'the broker publishes the last will',
  );
});

t.test('a stick that is missing at start, or is unplugged just after traffic, is used when it returns', async (t) => {
  const { watcher, untilPortIs, untilZoneOnline, plug, run } = await setUp(t);
  const gateway = run();
  await untilPortIs('offline');
  for (const setpoint of ['20', '21', '22']) {
    const socat = await plug();
    await untilPortIs('online');
    await untilZoneOnline();
    t.match(await watcher.command('lounge', 'set/setpoint', setpoint), { status: 'confirmed' });
    await socat.stop();
    await untilPortIs('offline');
    t.match(await watcher.command('lounge', 'set/setpoint', '30'), { status: 'rejected' });
  }
  t.equal(await gateway.stop(), 0);
});

t.test('a stick that is unplugged during heavy traffic goes offline, even if nothing is written to it', async (t) => {
  const { folder, untilPortIs, run } = await setUp(t, 'listen_only: true');
  const flood = '045  I --- 04:100001 --:------ 04:100001 30C9 003 000802\r\n'.repeat(1000);
  run();
  for (let round = 0; round < 3; round++) {
    const socat = launch(t, 'socat', ['-t0', `pty,raw,echo=0,link=${join(folder, 'ttyUSB0')}`, '-']);
    await untilPortIs('online');
    socat.child.stdin.end(flood);
    await socat.exit;
    await t.resolves(untilPortIs('offline'));
  }
});

t.test('a failed write fails only the request: the schema is unchanged, and commands still work', async (t) => {
  const { folder, watcher, untilZoneOnline, plug } = await setUp(t);
  const schema = `${'# A long story.\n'.repeat(300)}devices:\n  lounge: { port: heating, address: 01:145038/00 }\n`;
  fs.writeFileSync(join(folder, 'schema.yaml'), schema);
  await plug();
  const gateway = launch(t, 'bash', [
    '-c',
    'ulimit -f 1; exec "$@"',
    '-',
    process.execPath,
    MAIN,
    'run',
    '--data',
    folder,
  ]);
  await untilZoneOnline();
  t.match(await watcher.ask('hearthgate/request/rename', { id: 'lounge', name: 'Den' }, 'hearthgate/response/rename'), {
    ok: false,
    error: /unchanged: EFBIG/,
  });
  t.match(await watcher.command('lounge', 'set/setpoint', '20'), { status: 'confirmed' });
  t.equal(await gateway.stop(), 0);
  t.equal(fs.readFileSync(join(folder, 'schema.yaml'), 'utf8'), schema);
});
