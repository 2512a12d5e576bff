import fs from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import t from 'tap';
import { HOUR, MINUTE } from '#dist/core/time/clock';
import { startEmbeddedBroker } from '#dist/outputs/mqtt/embedded-broker';
import { eventually, makeFolder } from '../support/basics.js';
import { MqttRig } from '../support/mqtt-rig.js';
import { finished, freePort, launch, MAIN } from '../support/process.js';
import { CONTROLLER, Rig } from '../support/rig.js';
import { simulatedStick } from '../support/stick.js';
import { Watcher } from '../support/watcher.js';

t.setTimeout(900_000);
setFlagsFromString('--expose-gc');
const collect = runInNewContext('gc');
const capped = (t, args, options) => launch(t, process.execPath, ['--max-old-space-size=96', MAIN, ...args], options);
const temperature = (n) =>
  `045  I --- ${CONTROLLER} --:------ ${CONTROLLER} 30C9 003 00${(1000 + (n % 2000)).toString(16).padStart(4, '0')}`;

t.test('memory stays flat through a million frames, most of them with the broker away', async (t) => {
  const rig = await MqttRig.open(t);
  const hear = async (thousands) => {
    for (let batch = 0; batch < thousands; batch++) {
      // One in ten is from a stranger that has never been heard before.
      const lineOf = (n) =>
        n % 10 === 0
          ? `045  I --- 34:${String(n / 10).padStart(6, '0')} --:------ 34:${String(n / 10).padStart(6, '0')} 30C9 003 000800`
          : temperature(n);
      rig.stick.write(`${Array.from({ length: 1000 }, () => lineOf(rig.count++)).join('\r\n')}\r\n`);
      await setImmediate();
    }
    await rig.clock.advance(MINUTE);
  };
  const inUse = () => {
    // Another thread frees the dead buffers, and the second collection waits for it.
    collect();
    collect();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    return (heapUsed + arrayBuffers) / 1e6;
  };
  rig.count = 10;
  await rig.watcher.client.endAsync();
  // The broker is in this process too, so what it has yet to read must not count.
  const drained = async () => {
    rig.watcher = await Watcher.connect(t, rig.url);
    await rig.settle();
    await rig.watcher.client.endAsync();
    rig.watcher.messages.length = 0;
  };
  const warm = await hear(100).then(drained).then(inUse);
  const connected = await hear(200).then(drained).then(inUse);
  await rig.broker.close();
  const away = await hear(700).then(inUse);
  t.ok(Math.max(connected, away) - warm < 5, `MB in use: ${[warm, connected, away].map(Math.round)}`);
  t.equal(rig.inbox.length, 500);

  await rig.hear(temperature(1234));
  rig.broker = await startEmbeddedBroker({ host: '127.0.0.1', port: rig.broker.port });
  const watcher = await Watcher.connect(t, rig.url);
  await eventually(() => watcher.last('hearthgate/status') === 'online');
  t.strictSame(
    watcher.all('hearthgate/devices/lounge/state').map((state) => state.temperature),
    [22.34],
    'only the newest state was kept',
  );
});

t.test('steady traffic writes to the disk no more than once in five minutes', async (t) => {
  const rig = await Rig.open(t, { after: HOUR });
  const writes = t.capture(fs, 'renameSync', fs.renameSync);
  await rig.clock.advance(2 * HOUR);
  const count = writes().length;
  // The Zigbee database adds two an hour.
  t.ok(count > 0 && count + 4 <= 24, `${count} in two hours`);
});

t.test('each limit of a file refuses under a cap on memory', async (t) => {
  const laughs = Array.from({ length: 12 }, (_, n) => `a${n + 1}: &a${n + 1} [${Array(9).fill(`*a${n}`)}]`).join('\n');
  const cases = [
    [`# ${'x'.repeat(5 * 2 ** 20)}`, /limit of 4 MiB/],
    [
      `devices:\n${Array.from({ length: 5001 }, (_, n) => `  d${n}: { port: a, address: b }\n`).join('')}`,
      /limit is 5000/,
    ],
    [`a0: &a0 x\n${laughs}`, /aliases expand too far/],
    ['['.repeat(200_000), /schema.yaml:1: .*(depth|nest)/i],
    [`devices: [${'a,'.repeat(2 ** 20)}]`, /limit of 250000 keys/],
    [`devices: [${'a,'.repeat(249_000)}]`, /schema.yaml:1: /],
  ];
  for (const [schema, stderr] of cases) {
    const folder = makeFolder({ 'gateway.yaml': 'ports: []', 'schema.yaml': schema });
    t.match(await finished(capped(t, ['check', '--data', folder])), { code: 1, stderr }, String(stderr));
  }
  const endless = await finished(capped(t, ['decode', 'evohome'], { input: Buffer.alloc(200 * 2 ** 20, 'x') }));
  t.match(endless, { code: 0, stdout: /longer than 1024/ });
});

t.test('and so do those of commands, and the gateway goes on', async (t) => {
  const embedded_port = await freePort();
  const ports = [{ id: 'radio', driver: 'cul', path: await simulatedStick(t, 'cul') }];
  const folder = makeFolder({
    'gateway.yaml': JSON.stringify({ mqtt: { embedded_port }, ports }),
    'schema.yaml': 'devices: { lamp: { port: radio, address: it/A1 } }',
  });
  const gateway = capped(t, ['run', '--data', folder]);
  await gateway.prints(/radio: remotes/);
  const watcher = await Watcher.connect(t, `mqtt://127.0.0.1:${embedded_port}`);
  await eventually(() => watcher.last('hearthgate/status') === 'online');
  t.match(await watcher.command('lamp', 'set/state', 'x'.repeat(20 * 2 ** 20)), {
    status: 'rejected',
    error: /64 KiB/,
  });
  t.match(await watcher.command('lamp', 'set/state', 'ON'), { status: 'sent' });
  for (let n = 0; n < 2000; n++) watcher.client.publish('hearthgate/devices/lamp/set/state', 'TOGGLE');
  await eventually(
    () => watcher.all('hearthgate/devices/lamp/result').filter(({ error }) => /256 commands/.test(error)).length > 1600,
  );
  t.equal(await gateway.stop(), 0);
});
