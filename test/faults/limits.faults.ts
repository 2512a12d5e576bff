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
const collectGarbage = runInNewContext('gc');
const launchWithSmallHeap = (t, args, options) =>
  launch(t, process.execPath, ['--max-old-space-size=96', MAIN, ...args], options);
const temperatureFrame = (n) =>
  `045  I --- ${CONTROLLER} --:------ ${CONTROLLER} 30C9 003 00${(1000 + (n % 2000)).toString(16).padStart(4, '0')}`;

t.test('memory stays flat through a million frames, most of them with the broker down', async (t) => {
  const rig = await MqttRig.open(t);
  let frameCount = 10;
  const nextFrame = () => {
    const n = frameCount++;
    if (n % 10 !== 0) return temperatureFrame(n);
    // One frame in ten is from a new, unknown device.
    const address = `34:${String(n / 10).padStart(6, '0')}`;
    return `045  I --- ${address} --:------ ${address} 30C9 003 000800`;
  };
  const hear = async (thousands) => {
    for (let batch = 0; batch < thousands; batch++) {
      rig.stick.write(`${Array.from({ length: 1000 }, nextFrame).join('\r\n')}\r\n`);
      await setImmediate();
    }
    await rig.clock.advance(MINUTE);
  };
  const megabytesInUse = () => {
    // Another thread frees the dead buffers, and the second collection waits for it.
    collectGarbage();
    collectGarbage();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    return (heapUsed + arrayBuffers) / 1e6;
  };
  await rig.watcher.client.endAsync();
  // The broker is in this process too, so what it has yet to read must not count.
  const drainBroker = async () => {
    rig.watcher = await Watcher.connect(t, rig.url);
    await rig.settle();
    await rig.watcher.client.endAsync();
    rig.watcher.messages.length = 0;
  };
  const warm = await hear(100).then(drainBroker).then(megabytesInUse);
  const connected = await hear(200).then(drainBroker).then(megabytesInUse);
  await rig.broker.close();
  const disconnected = await hear(700).then(megabytesInUse);
  t.ok(Math.max(connected, disconnected) - warm < 5, `MB in use: ${[warm, connected, disconnected].map(Math.round)}`);
  t.equal(rig.inbox.length, 500);

  await rig.hear(temperatureFrame(1234));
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
  t.ok(count > 0, 'the state is saved');
  // The Zigbee database adds two writes an hour.
  t.ok(count + 4 <= 24, `${count} in two hours`);
});

t.test('a file over any limit is refused, even with a small heap', async (t) => {
  const nestedAliases = Array.from({ length: 12 }, (_, n) => `a${n + 1}: &a${n + 1} [${Array(9).fill(`*a${n}`)}]`).join(
    '\n',
  );
  const cases = [
    [`# ${'x'.repeat(5 * 2 ** 20)}`, /limit of 4 MiB/],
    [
      `devices:\n${Array.from({ length: 5001 }, (_, n) => `  d${n}: { port: a, address: b }\n`).join('')}`,
      /limit is 5000/,
    ],
    [`a0: &a0 x\n${nestedAliases}`, /aliases expand too far/],
    ['['.repeat(200_000), /schema.yaml:1: .*(depth|nest)/i],
    [`devices: [${'a,'.repeat(2 ** 20)}]`, /limit of 250000 keys/],
    [`devices: [${'a,'.repeat(249_000)}]`, /schema.yaml:1: /],
  ];
  for (const [schema, stderr] of cases) {
    const folder = makeFolder({ 'gateway.yaml': 'ports: []', 'schema.yaml': schema });
    t.match(await finished(launchWithSmallHeap(t, ['check', '--data', folder])), { code: 1, stderr }, String(stderr));
  }
  const endless = await finished(
    launchWithSmallHeap(t, ['decode', 'evohome'], { input: Buffer.alloc(200 * 2 ** 20, 'x') }),
  );
  t.match(endless, { code: 0, stdout: /longer than 1024/ });
});

t.test('commands over a limit are rejected, even with a small heap, and the gateway keeps running', async (t) => {
  const embedded_port = await freePort();
  const ports = [{ id: 'radio', driver: 'cul', path: await simulatedStick(t, 'cul') }];
  const folder = makeFolder({
    'gateway.yaml': JSON.stringify({ mqtt: { embedded_port }, ports }),
    'schema.yaml': 'devices: { lamp: { port: radio, address: it/A1 } }',
  });
  const gateway = launchWithSmallHeap(t, ['run', '--data', folder]);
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
