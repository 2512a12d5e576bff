import fs from 'node:fs';
import { join } from 'node:path';
import { openDemoHouse } from '#dist/app/demo-house';
import { systemClock } from '#dist/core/time/clock';
import { serve } from '#dist/simulators/simulator';
import { eventually, makeFolder, pipePair } from '../support/basics.js';
import { startMosquitto } from '../support/mosquitto.js';
import { launch, MAIN, ROOT } from '../support/process.js';
import { Watcher } from '../support/watcher.js';

const WATCHDOG_SECONDS = 8;

/** The link to a simulator. A test can unplug it, make it hang, or corrupt its data. */
class FaultyLink {
  /** `working`, `unplugged` or `hung`. */
  state = 'working';
  /** Applied to the bytes that the stick sends. */
  corrupt = (chunk) => chunk;
  socket;
  simulator;

  constructor(simulator) {
    this.simulator = simulator;
  }

  attach(socket) {
    if (this.state === 'unplugged') return socket.destroy();
    const { near, far } = pipePair();
    this.socket = socket.on('close', () => near.destroy());
    socket.on('data', (chunk) => this.state === 'working' && near.write(chunk));
    near.on('data', (chunk) => this.state === 'working' && socket.write(this.corrupt(chunk)));
    return this.simulator.attach(far);
  }

  stop() {}
}

/** The whole demo house, the built gateway, and Mosquitto. */
export async function openInstallation(t) {
  const broker = await startMosquitto(t);
  const house = await openDemoHouse(systemClock);
  t.teardown(house.close);
  const links = {};
  const ports = [];
  for (const port of house.ports) {
    links[port.id] = new FaultyLink(house.simulators[port.driver]);
    const stick = await serve(links[port.id], 0);
    t.teardown(() => stick.close());
    ports.push({
      ...port,
      path: `tcp://127.0.0.1:${stick.port}`,
      watchdog: WATCHDOG_SECONDS,
      ...(port.id !== 'zigbee' && { packet_log: true }),
    });
  }
  const folder = makeFolder({
    'gateway.yaml': JSON.stringify({ mqtt: { url: broker.url }, ports }),
    'schema.yaml': house.schema,
  });
  const watcher = await Watcher.connect(t, broker.url);
  const installation = {
    broker,
    links,
    folder,
    watcher,
    simulators: house.simulators,
    schema: () => fs.readFileSync(join(folder, 'schema.yaml'), 'utf8'),
    status: (port) => watcher.last(`hearthgate/ports/${port}`)?.status,
    injectFault: (fault) => installation.gateway.child.stdin.write(`${JSON.stringify(fault)}\n`),
    async start() {
      installation.gateway = launch(t, process.execPath, [
        '--import',
        join(ROOT, 'test/faults/fault-injector.js'),
        MAIN,
        'run',
        '--data',
        folder,
      ]);
      await installation.gateway.prints(/zigbee: (online|working again)/);
    },
  };
  await installation.start();
  for (const port of ['heating', 'cabinet', 'zigbee']) {
    await eventually(() => installation.status(port) === 'online');
    await watcher.publish('hearthgate/request/scan', { port, seconds: 5 });
  }
  await eventually(
    () =>
      watcher.state('lounge')?.setpoint &&
      watcher.state('attic_radiator')?.setup === 'ready' &&
      watcher.state('drive_sensor'),
    { within: 60_000 },
  );
  return installation;
}
