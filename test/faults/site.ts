import fs from 'node:fs';
import { join } from 'node:path';
import { openDemoHouse } from '#dist/app/demo-house';
import { systemClock } from '#dist/core/time/clock';
import { serve } from '#dist/simulators/simulator';
import { eventually, makeFolder, pipePair } from '../support/basics.js';
import { startMosquitto } from '../support/mosquitto.js';
import { launch, MAIN, ROOT } from '../support/process.js';
import { Watcher } from '../support/watcher.js';

export const WATCHDOG = 8;

/** A cable to a simulator, with which things can go wrong. */
class Cable {
  state = 'sound';
  /** What it does to the bytes from the stick. */
  garble = (chunk) => chunk;
  socket;
  simulator;

  constructor(simulator) {
    this.simulator = simulator;
  }

  attach(socket) {
    if (this.state === 'unplugged') return socket.destroy();
    const { near, far } = pipePair();
    this.socket = socket.on('close', () => near.destroy());
    socket.on('data', (chunk) => this.state === 'sound' && near.write(chunk));
    near.on('data', (chunk) => this.state === 'sound' && socket.write(this.garble(chunk)));
    return this.simulator.attach(far);
  }

  stop() {}
}

/** The whole demo house, the built gateway, and Mosquitto. */
export async function openSite(t) {
  const broker = await startMosquitto(t);
  const house = await openDemoHouse(systemClock);
  t.teardown(house.close);
  const [cables, ports] = [{}, []];
  for (const port of house.ports) {
    cables[port.id] = new Cable(house.simulators[port.driver]);
    const stick = await serve(cables[port.id], 0);
    t.teardown(() => stick.close());
    ports.push({
      ...port,
      path: `tcp://127.0.0.1:${stick.port}`,
      watchdog: WATCHDOG,
      ...(port.id !== 'zigbee' && { packet_log: true }),
    });
  }
  const folder = makeFolder({
    'gateway.yaml': JSON.stringify({ mqtt: { url: broker.url }, ports }),
    'schema.yaml': house.schema,
  });
  const watcher = await Watcher.connect(t, broker.url);
  const site = {
    broker,
    cables,
    folder,
    watcher,
    simulators: house.simulators,
    schema: () => fs.readFileSync(join(folder, 'schema.yaml'), 'utf8'),
    status: (port) => watcher.last(`hearthgate/ports/${port}`)?.status,
    sabotage: (fault) => site.gateway.child.stdin.write(`${JSON.stringify(fault)}\n`),
    async start() {
      site.gateway = launch(t, process.execPath, [
        '--import',
        join(ROOT, 'test/faults/saboteur.js'),
        MAIN,
        'run',
        '--data',
        folder,
      ]);
      await site.gateway.prints(/zigbee: (online|working again)/);
    },
  };
  await site.start();
  for (const port of ['heating', 'cabinet', 'zigbee']) {
    await eventually(() => site.status(port) === 'online');
    await watcher.publish('hearthgate/request/scan', { port, seconds: 5 });
  }
  await eventually(
    () =>
      watcher.state('lounge')?.setpoint &&
      watcher.state('attic_radiator')?.setup === 'ready' &&
      watcher.state('drive_sensor'),
    { within: 60_000 },
  );
  return site;
}
