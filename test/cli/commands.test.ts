import { once } from 'node:events';
import fs from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import t from 'tap';
import { eventually, makeFolder } from '../support/basics.js';
import { finished, hearthgate } from '../support/process.js';
import { simulatedStick } from '../support/stick.js';
import { Watcher } from '../support/watcher.js';

const FRAME = '045  I --- 04:100001 --:------ 01:100000 3150 002 0064';
const PORTS = 'ports:\n  - { id: heating, driver: evohome, path: COM5 }\n';
const run = (t, args, options = {}) => finished(hearthgate(t, args, options));

t.jobs = 3;

t.test('bad usage exits 2 and says what is wrong', async (t) => {
  const cases = [
    [[], /name a command/],
    [['rnu'], /Did you mean "run"/],
    [['check', '--jsn'], /--jsn/],
    [['decode', 'x'], /unknown driver/],
    [['simulate', 'evohome'], /--listen/],
  ];
  for (const [args, stderr] of cases) t.match(await run(t, args), { code: 2, stderr });
  t.match(await run(t, ['--help']), { code: 0, stdout: /^Usage/ });
});

t.test('check reports the faults of both files, and writes nothing', async (t) => {
  const folder = makeFolder({
    'gateway.yaml': `${PORTS}mqt: {}\n`,
    'schema.yaml': 'devices:\n  a: { port: heatng, address: x }\n',
  });
  t.match(await run(t, ['check', '--data', folder]), {
    code: 1,
    stderr: /^gateway.yaml:3: .*"mqtt"\?\nschema.yaml:2: no port is called "heatng"/,
  });
  t.strictSame(fs.readdirSync(folder), ['gateway.yaml', 'schema.yaml']);
});

t.test('check --json prints both files as understood, without secrets', async (t) => {
  const folder = makeFolder({
    'gateway.yaml': `${PORTS}mqtt: { username: a }\n`,
    'schema.yaml': 'devices:\n  a: { port: heating, address: 01:145038/hw }\n',
  });
  const { stdout } = await run(t, ['check', '--json'], {
    env: { HEARTHGATE_DATA: folder, HEARTHGATE_MQTT_PASSWORD: 'hunter2' },
  });
  t.hasStrict(JSON.parse(stdout), {
    settings: { mqtt: { password: '********' } },
    schema: { devices: { a: { address: '01:145038/HW' } } },
  });
});

t.test('decode goes on past what it cannot read, from a file or from stdin', async (t) => {
  const log = `# evofw3 0.7.3\r\n\r\nnoise\r\n${'x'.repeat(2000)}\r\n2026-01-15T20:00:00.123456 ${FRAME}`;
  const file = join(makeFolder({ 'packet.log': Buffer.from(`\ufeff${log}`, 'utf16le') }), 'packet.log');
  const fromFile = await run(t, ['decode', 'evohome', file]);
  const fromStdin = await run(t, ['decode', 'evohome'], { input: log });
  t.strictSame(fromFile, fromStdin);
  const [noise, long, frame, ...rest] = fromFile.stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  t.match([noise, long], [{ line: 'noise', error: /not a frame/ }, { error: /longer than 1024/ }]);
  t.strictSame(
    [frame, ...rest],
    [
      {
        line: FRAME,
        verb: 'I',
        code: '3150',
        src: '04:100001',
        dst: '01:100000',
        payload: { zone_idx: '00', heat_demand: 0.5 },
      },
    ],
  );
  t.match(await run(t, ['decode', 'evohome', `${file}.gone`]), { code: 1, stderr: /no such file/ });
});

t.test('a first run writes starter files, says what to do next, and stops cleanly', async (t) => {
  const folder = join(makeFolder(), 'new');
  const gateway = hearthgate(t, ['run', '--data', folder], { env: { HEARTHGATE_MQTT_EMBEDDED_PORT: '0' } });
  await gateway.prints(/no ports yet.*hearthgate ports/);
  fs.appendFileSync(join(folder, 'gateway.yaml'), 'log_format: json\nweb: { enabled: false }\n');
  await t.resolves(gateway.prints(/"msg":".*a restart is needed.* web"/), 'the log format applies at once');
  t.equal(await gateway.stop('SIGINT'), 0);
  t.match(await run(t, ['check', '--data', folder]), { code: 0, stdout: /fine/ });
  t.ok(fs.existsSync(join(folder, 'json-schema/schema.json')));
});

t.test('run says so when the embedded broker’s port is taken', async (t) => {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  t.teardown(() => server.close());
  const folder = makeFolder({ 'gateway.yaml': `mqtt: { embedded_port: ${server.address().port} }` });
  t.match(await run(t, ['run', '--data', folder]), { code: 1, stderr: /in use.*mqtt.url/ });
});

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
