import { once } from 'node:events';
import fs from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { connectAsync } from 'mqtt';
import { DAY } from '#dist/core/time/clock';
import { evohome } from '#dist/drivers/evohome/index';
import { modelOf } from '#dist/drivers/velbus/catalogue/index';
import { bytesOf, Framer, hex } from '#dist/drivers/velbus/codec/frame';
import { decode } from '#dist/drivers/velbus/codec/message';
import { VelbusSimulator } from '#dist/simulators/velbus/index';
import { makeFolder } from '../support/basics.js';
import { ManualClock } from '../support/clock.js';
import { startMosquitto } from '../support/mosquitto.js';
import { hearthgate, launch, ROOT } from '../support/process.js';
import { pythonWith } from '../support/python.js';
import { BIG_HOUSE, CONTROLLER, Rig } from '../support/rig.js';
import { simulatedStick } from '../support/stick.js';
import { printComparison, residentMemory } from './figures.js';

const RAMSES = 'ramses-rf==0.57.0';
const VELBUS = 'velbus-aio==2026.11.4';

async function runPeer(t, peer, job, lines, ...more) {
  const folder = makeFolder({ frames: lines.join('\n') });
  const program = launch(
    t,
    pythonWith(peer),
    [join(ROOT, 'test/bench/peers.py'), job, join(folder, 'frames'), ...more],
    {
      cwd: folder,
    },
  );
  const [rate, wholeRate] = (await program.prints(/^([\d. ]+)\n/, 300_000))[1].split(' ').map(Number);
  return { program, rate, wholeRate };
}

function bestRate(items, work) {
  const rates = Array.from({ length: 10 }, () => {
    const start = performance.now();
    if (!items.every(work)) throw new Error('a frame was not read');
    return (1000 * items.length) / (performance.now() - start);
  });
  return Math.max(...rates);
}

let cachedDay;

/** The frames that a stick receives in a day of the demo house, and the gateway's schema after that day. */
async function dayOfFrames(t) {
  if (cachedDay) return cachedDay;
  const rig = await Rig.open(t, { houses: [BIG_HOUSE], port: { packet_log: true }, after: DAY });
  await rig.stop();
  const lines = fs.readFileSync(join(rig.folder, 'logs/heating.log'), 'utf8').match(/^.* --.*/gm);
  const stamp = (time) => `${time.slice(0, 19)}.000000 `;
  cachedDay = {
    stamped: lines.map((line) => line.replace(/^\S+ /, stamp)),
    bare: lines.map((line) => line.replace(/^\S+ /, '')),
    schema: rig.schema,
  };
  return cachedDay;
}

async function velbusFrames() {
  const clock = new ManualClock();
  const bus = new VelbusSimulator(clock);
  const frames = [];
  // Records every frame, and loses none.
  bus.dropsFrame = (frame) => {
    const { model } = bus.modules.find(({ plan }) => plan.address === frame.address);
    frames.push([model.id, bytesOf(frame)]);
    return false;
  };
  for (const module of bus.modules)
    for (const name of ['status', 'thermostat', 'temperature', 'counter']) module.report(name, 1);
  await clock.advance(1000);
  return Array.from({ length: 50_000 }, (_, n) => frames[n % frames.length]);
}

export async function codecs(t) {
  const { stamped, bare } = await dayOfFrames(t);
  printComparison(
    'evohome frames decoded a second',
    bestRate(bare, (line) => evohome.decode(line).payload),
    'ramses_rf',
    (await runPeer(t, RAMSES, 'evohome', stamped)).rate,
    15,
  );

  const frames = await velbusFrames();
  const framer = new Framer();
  const models = Object.fromEntries(frames.map(([type]) => [type, modelOf(type)]));
  const lines = frames.map(([type, bytes]) => `${type} ${hex(bytes)}`);
  const peer = await runPeer(t, VELBUS, 'velbus', lines, await simulatedStick(t, 'velbus'));
  const rate = bestRate(frames, ([type, bytes]) => decode(models[type], framer.take(bytes)[0]).fields);
  printComparison(
    'Velbus frames decoded a second',
    rate,
    'velbus-aio from its socket to its modules',
    peer.wholeRate,
    30,
  );
  printComparison('the same', rate, 'velbus-aio’s parser alone', peer.rate, 30);
}

/** Sends a day of frames as fast as the gateway reads them. A last frame with a new temperature marks the end. */
export async function replay(t) {
  const { stamped, bare, schema } = await dayOfFrames(t);
  const { url } = await startMosquitto(t);
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  t.teardown(() => void server.close());
  const ports = [
    {
      id: 'heating',
      driver: 'evohome',
      path: `tcp://127.0.0.1:${server.address().port}`,
      controller: CONTROLLER,
      listen_only: true,
      eavesdrop: false,
    },
  ];
  const folder = makeFolder({ 'gateway.yaml': JSON.stringify({ mqtt: { url }, ports }), 'schema.yaml': schema });
  const program = hearthgate(t, ['run', '--data', folder]);
  const [[stick]] = await Promise.all([once(server, 'connection'), program.prints(/connected to the broker/)]);
  const client = await connectAsync(url);
  t.teardown(() => client.endAsync(true));
  await client.subscribeAsync('hearthgate/devices/lounge/state');

  const start = performance.now();
  stick
    .on('error', () => {})
    .write([...bare, `045  I --- ${CONTROLLER} --:------ ${CONTROLLER} 30C9 003 000DAC`, ''].join('\r\n'));
  await new Promise((resolve) => client.on('message', (_, state) => state.includes('"temperature":35,') && resolve()));
  const rate = (1000 * bare.length) / (performance.now() - start);
  const peer = await runPeer(t, RAMSES, 'replay', stamped);
  await setTimeout(30_000);
  printComparison(`evohome frames a second through the gateway, of ${bare.length}`, rate, 'ramses_rf', peer.rate, 15);
  printComparison(
    'memory, MB: evohome alone, after that day',
    residentMemory(program),
    'ramses_rf',
    residentMemory(peer.program),
    1,
  );
}
