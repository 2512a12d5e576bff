/** Each adapter of zigbee-herdsman fails in its own way, on timers that only real time reaches. */
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { systemClock } from '#dist/core/time/clock';
import { ADAPTERS } from '#dist/drivers/zigbee/options';
import { serve } from '#dist/simulators/simulator';
import { ZigbeeSimulator } from '#dist/simulators/zigbee/index';
import { eventually, makeFolder } from '../support/basics.js';
import { freePort, hearthgate, ROOT } from '../support/process.js';

const STORED_NETWORK = join(ROOT, 'test/release/fixtures/0.1.0/data/zigbee');
const NETWORK_FILES = ['network.json', 'database.db', 'coordinator_backup.json'];
const SILENT = (pipe) => pipe.resume();

function noisy(pipe) {
  const timer = setInterval(() => pipe.write(randomBytes(20)), 200);
  pipe.resume().on('close', () => clearInterval(timer));
}

const readNetwork = (folder) => NETWORK_FILES.map((name) => fs.readFileSync(join(folder, name), 'utf8'));

function settings(adapter, port) {
  const zigbee = { id: 'zigbee', driver: 'zigbee', adapter, path: `tcp://127.0.0.1:${port}` };
  return JSON.stringify({ mqtt: { embedded_port: 0 }, ports: [zigbee] });
}

function startGateway(t, adapter, port, hasNetwork) {
  const folder = makeFolder({ 'gateway.yaml': settings(adapter, port) });
  if (hasNetwork) fs.cpSync(STORED_NETWORK, join(folder, 'zigbee'), { recursive: true });
  return { folder, gateway: hearthgate(t, ['run', '--data', folder]) };
}

t.setTimeout(600_000);
t.jobs = ADAPTERS.length;

for (const adapter of ADAPTERS.filter((each) => each !== 'zstack')) {
  t.test(`adapter: ${adapter} names silence, noise and a Z-Stack, and is then corrected`, async (t) => {
    const cc2531 = new ZigbeeSimulator(systemClock);
    // With a stored network, zoh is refused before it speaks to the stick.
    const hasNetwork = adapter !== 'zoh';
    const pipes = [];
    let attach = SILENT;
    const stick = {
      attach(pipe) {
        pipes.push(pipe);
        attach(pipe);
      },
      stop: () => cc2531.stop(),
    };
    const server = await serve(stick, 0);
    t.teardown(() => server.close());
    const { folder, gateway } = startGateway(t, adapter, server.port, hasNetwork);
    const cases = [
      [SILENT, 'does not answer'],
      [noisy, 'sends only unreadable data'],
      [(pipe) => cc2531.attach(pipe), 'answers as zstack'],
    ];
    for (const [behaviour, symptom] of cases) {
      attach = behaviour;
      pipes.length = 0;
      await eventually(() => pipes.length > 0, { within: 120_000 });
      await t.resolves(gateway.prints(new RegExp(`adapter is ${adapter}, .* ${symptom}`), 30_000), symptom);
    }
    if (hasNetwork) t.strictSame(readNetwork(join(folder, 'zigbee')), readNetwork(STORED_NETWORK));
    fs.writeFileSync(join(folder, 'gateway.yaml'), settings('zstack', server.port));
    await t.resolves(gateway.prints(/zigbee: online/, 60_000), 'it is online');
  });
}

t.test('adapter: zoh with the network of another adapter names adapter', async (t) => {
  const server = await serve({ attach: SILENT, stop() {} }, 0);
  t.teardown(() => server.close());
  const { folder, gateway } = startGateway(t, 'zoh', server.port, true);
  await t.resolves(gateway.prints(/adapter is zoh, but zigbee\/ has no network/, 120_000));
  await gateway.stop();
  t.strictSame(readNetwork(join(folder, 'zigbee')), readNetwork(STORED_NETWORK));
});

for (const adapter of ['ember', 'deconz', 'zboss']) {
  t.test(`adapter: ${adapter} says why the port cannot be opened`, async (t) => {
    const { gateway } = startGateway(t, adapter, await freePort(), false);
    await t.resolves(gateway.prints(/cannot open .*ECONNREFUSED/, 60_000));
  });
}
