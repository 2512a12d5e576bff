import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { serve } from '#dist/simulators/simulator';
import { eventually, makeFolder } from '../support/basics.js';
import { startMosquitto } from '../support/mosquitto.js';
import { hearthgate } from '../support/process.js';
import { plugIn, simulatedStick } from '../support/stick.js';
import { Watcher } from '../support/watcher.js';

const SENSOR = '34:100010';

/** An evohome stick that receives a sensor's temperature every 10 ms. Each frame has a higher value than the last. */
async function busyStick(t) {
  const stick = { connections: 0, sent: [], stop: () => {} };
  const attach = (socket) => {
    stick.connections++;
    stick.start = () => {
      const timer = setInterval(() => {
        const hundredths = stick.sent.length + 1;
        stick.sent.push(hundredths / 100);
        const payload = hundredths.toString(16).toUpperCase().padStart(6, '0');
        socket.write(`050  I --- ${SENSOR} --:------ ${SENSOR} 30C9 003 ${payload}\r\n`);
      }, 10);
      stick.stop = () => clearInterval(timer);
    };
  };
  const server = await serve({ attach, stop: () => stick.stop() }, 0);
  t.teardown(() => server.close());
  return Object.assign(stick, { path: `tcp://127.0.0.1:${server.port}` });
}

t.test('ports are added, changed and removed under traffic, and another port loses no frame', async (t) => {
  const broker = await startMosquitto(t);
  const stick = await busyStick(t);
  const folder = makeFolder({
    'schema.yaml': `devices:
  sensor: { port: heating, address: ${SENSOR} }
  porch: { port: cabinet, address: 0x0B/1 }
`,
  });
  const serialPath = join(folder, 'tty');
  await plugIn(t, await simulatedStick(t, 'velbus'), serialPath);
  const networkPath = await simulatedStick(t, 'velbus');
  const zigbeePath = await simulatedStick(t, 'zigbee');
  const savePorts = (...ports) => {
    const heating = { id: 'heating', driver: 'evohome', path: stick.path, listen_only: true };
    const settings = { mqtt: { url: broker.url }, ports: [...ports, heating] };
    fs.writeFileSync(join(folder, 'gateway.yaml'), JSON.stringify(settings));
  };
  savePorts();
  const watcher = await Watcher.connect(t, broker.url);
  const gateway = hearthgate(t, ['run', '--data', folder]);
  const statuses = (id) => watcher.all(`hearthgate/ports/${id}`).map((payload) => payload.status ?? 'cleared');
  await eventually(() => statuses('heating').at(-1) === 'online');
  const heatingStatuses = statuses('heating');
  stick.start();

  /** Saves the ports, and waits until one of them has come online anew. */
  const change = async (id, ...ports) => {
    const before = statuses(id).length;
    savePorts(...ports);
    await eventually(() => statuses(id).slice(before).includes('online'), { within: 60_000 });
  };
  const switchPorch = async () => {
    await eventually(
      () => watcher.last('hearthgate/devices/porch/availability') === 'online' && watcher.state('porch').state,
    );
    return (await watcher.command('porch', 'set/state', 'TOGGLE')).status;
  };
  const cabinet = { id: 'cabinet', driver: 'velbus', path: serialPath };
  const zigbee = { id: 'zigbee', driver: 'zigbee', path: zigbeePath };

  await change('cabinet', cabinet);
  t.equal(await switchPorch(), 'confirmed', 'a port is added');
  await change('cabinet', { ...cabinet, packet_log: true });
  t.equal(await switchPorch(), 'confirmed', 'an option is changed');
  t.notMatch(gateway.stdout, /cannot open/, 'the serial port could be opened again at once');
  await change('cabinet', { ...cabinet, path: networkPath });
  t.equal(await switchPorch(), 'confirmed', 'its path is changed');
  await change('zigbee', zigbee);
  t.match(await watcher.command('porch', 'set/state', 'ON'), { status: 'rejected', error: /no port is called/ });
  const network = fs.readFileSync(join(folder, 'zigbee/network.json'), 'utf8');
  await change('zigbee', { ...zigbee, watchdog: 90 });
  t.equal(
    fs.readFileSync(join(folder, 'zigbee/network.json'), 'utf8'),
    network,
    'a changed Zigbee port keeps its network',
  );
  savePorts();
  await eventually(() => statuses('zigbee').at(-1) === 'cleared');

  stick.stop();
  await eventually(() => watcher.state('sensor').temperature === stick.sent.at(-1));
  const received = watcher.all('hearthgate/devices/sensor/state').flatMap(({ temperature }) => temperature ?? []);
  t.strictSame([...new Set(received)], stick.sent, `all ${stick.sent.length} frames were published, in order`);
  t.equal(stick.connections, 1);
  t.strictSame(statuses('heating'), heatingStatuses);
  t.equal(await gateway.stop(), 0);
  t.equal(gateway.stderr, '');
});
