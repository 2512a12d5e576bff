import { openDemoHouse } from '#dist/app/demo-house';
import { systemClock } from '#dist/core/time/clock';
import { eventually, makeFolder } from '../support/basics.js';
import { startMosquitto } from '../support/mosquitto.js';
import { hearthgate } from '../support/process.js';
import { Watcher } from '../support/watcher.js';
import { HomeAssistant } from './home-assistant.js';

/** The demo house, the built gateway, Mosquitto and Home Assistant. */
export async function openInstallation(t) {
  const broker = await startMosquitto(t);
  const ha = new HomeAssistant(t, broker.port);
  await ha.start();
  const { simulators, ports, schema, close } = await openDemoHouse(systemClock);
  t.teardown(close);
  const settings = { mqtt: { url: broker.url }, ports, evogateway: { enabled: true, discovery: true } };
  const folder = makeFolder({
    'gateway.yaml': JSON.stringify(settings),
    'schema.yaml': schema,
    // Without it, a check for firmware would fetch the public index.
    'firmware/default-index.json': '[]',
  });
  const run = () => hearthgate(t, ['run', '--data', folder]);
  const watcher = await Watcher.connect(t, broker.url);
  const installation = { broker, ha, simulators, folder, run, watcher, gateway: run() };
  const scan = async ({ id }) => {
    const isIdle = () => {
      const { status, message } = watcher.last(`hearthgate/ports/${id}`) ?? {};
      return status === 'online' && (message === null || message.startsWith('remotes'));
    };
    await eventually(isIdle, { within: 40_000 });
    await watcher.publish('hearthgate/request/scan', { port: id, request_id: id });
    await eventually(() => watcher.all('hearthgate/response/scan').some(({ request_id }) => request_id === id));
    await eventually(isIdle, { within: 90_000 });
  };
  await Promise.all(ports.map(scan));
  return installation;
}
