import { once } from 'node:events';
import fs from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import t from 'tap';
import { makeFolder } from '../support/basics.js';
import { finished, hearthgate } from '../support/process.js';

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
