import fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { connectAsync } from 'mqtt';
import { openDemoHouse } from '#dist/app/demo-house';
import { systemClock } from '#dist/core/time/clock';
import { makeFolder } from '../support/basics.js';
import { startMosquitto } from '../support/mosquitto.js';
import { hearthgate } from '../support/process.js';
import { printFigures, residentMemory } from './figures.js';

const SIZES = [100, 1000, 5000];

/** Outlets, evohome valves and Velbus relays in turn. */
function entry(n) {
  const m = Math.floor(n / 3);
  const portAndAddress = [
    `radio, address: it/v3/${m}/0`,
    `heating, address: 04:${200_000 + m}`,
    `cabinet, address: ${1 + (m % 254)}/${1 + Math.floor(m / 254)}`,
  ][n % 3];
  return `  device_${n}: { port: ${portAndAddress}, name: Device ${n}, model: Any }\n`;
}

async function measure(t, size, ports) {
  const broker = await startMosquitto(t);
  const client = await connectAsync(broker.url);
  const watchFor = async (filter) => {
    await client.subscribeAsync(filter);
    return {
      at: new Promise((resolve) =>
        client.on('message', (topic, payload) => topic === filter && payload.length > 0 && resolve(performance.now())),
      ),
    };
  };
  const schema = `devices:\n${Array.from({ length: size }, (_, n) => entry(n)).join('')}`;
  const folder = makeFolder({
    'gateway.yaml': JSON.stringify({ mqtt: { url: broker.url }, ports }),
    'schema.yaml': schema,
  });
  // The status is published after all other retained topics.
  const ready = await watchFor('hearthgate/status');
  const renamed = await watchFor('hearthgate/devices/renamed/state');
  const began = performance.now();
  const program = hearthgate(t, ['run', '--data', folder]);
  const start = (await ready.at) - began;
  await setTimeout(10_000);
  const saved = performance.now();
  fs.writeFileSync(join(folder, 'schema.yaml'), schema.replace('device_0:', 'renamed:'));
  const figures = { start: start / 1000, reload: ((await renamed.at) - saved) / 1000, memory: residentMemory(program) };
  await Promise.all([program.stop(), client.endAsync()]);
  return figures;
}

export async function scale(t) {
  const house = await openDemoHouse(systemClock);
  t.teardown(house.close);
  const rows = [];
  const ports = house.ports.filter(({ id }) => /radio|heating|cabinet/.test(id));
  for (const size of SIZES) rows.push(await measure(t, size, ports));
  for (const [key, unit] of [
    ['start', 's'],
    ['reload', 's'],
    ['memory', 'MB'],
  ])
    printFigures(`${key}, ${unit}: ${SIZES.join(' / ')} devices`, ...rows.map((row) => row[key]));
}
