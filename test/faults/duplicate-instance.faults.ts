import t from 'tap';
import { eventually, makeFolder } from '../support/basics.js';
import { startMosquitto } from '../support/mosquitto.js';
import { hearthgate } from '../support/process.js';
import { simulatedStick } from '../support/stick.js';
import { Watcher } from '../support/watcher.js';

async function start(t, url, base_topic, id, address) {
  const ports = [{ id: 'radio', driver: 'cul', path: await simulatedStick(t, 'cul') }];
  const folder = makeFolder({
    'gateway.yaml': JSON.stringify({ mqtt: { url, base_topic }, ports }),
    'schema.yaml': `devices: { ${id}: { port: radio, address: ${address} } }`,
  });
  const gateway = hearthgate(t, ['run', '--data', folder]);
  await gateway.prints(/radio: remotes/);
  await gateway.prints(/connected to the broker/);
  return gateway;
}

t.test('gateways with different base topics leave each other’s topics alone', async (t) => {
  const { url } = await startMosquitto(t);
  const watcher = await Watcher.connect(t, url);
  const bases = ['home', 'home/shed', 'home_shed'];
  const gateways = [];
  for (const [n, base] of bases.entries()) gateways.push(await start(t, url, base, 'lamp', `it/A${n + 1}`));
  for (const base of bases) await watcher.ask(`${base}/devices/lamp/set/state`, 'ON', `${base}/devices/lamp/result`);
  t.strictSame(
    watcher.messages.filter(({ payload }) => payload === ''),
    [],
    'nothing was cleared',
  );
  for (const base of bases) t.equal(watcher.all(`${base}/devices/lamp/result`).length, 1, base);
  t.notMatch(gateways.map(({ stdout }) => stdout).join(), /warn|error/);
});

t.test('two gateways with one base topic both warn, and when one stops the other restores its topics', async (t) => {
  const { url } = await startMosquitto(t);
  const watcher = await Watcher.connect(t, url);
  const gateways = [await start(t, url, 'home', 'one', 'it/A1'), await start(t, url, 'home', 'two', 'it/A2')];
  for (const gateway of gateways) await t.resolves(gateway.prints(/another gateway uses the base topic home/));
  await gateways[1].stop();
  await t.resolves(
    eventually(() => watcher.last('home/status') === 'online' && watcher.last('home/devices/one/state')),
  );
});
