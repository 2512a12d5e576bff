import fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { connectAsync } from 'mqtt';
import { openDemoHouse } from '#dist/app/demo-house';
import { systemClock } from '#dist/core/time/clock';
import { EvohomeSimulator } from '#dist/simulators/evohome/index';
import { DEMO_HOUSE } from '#dist/simulators/evohome/plan';
import { serve } from '#dist/simulators/simulator';
import { CLUSTER } from '#dist/simulators/zigbee/attributes';
import { ZigbeeSimulator } from '#dist/simulators/zigbee/index';
import { DEMO_DEVICES } from '#dist/simulators/zigbee/plans';
import { eventually, makeFolder } from '../support/basics.js';
import { startMosquitto } from '../support/mosquitto.js';
import { finished, hearthgate, launch, ROOT } from '../support/process.js';
import { launchZigbee2Mqtt, zigbee2MqttSettings } from '../support/zigbee2mqtt.js';
import { median, percentile, printComparison, printFigures, processorTime, residentMemory } from './figures.js';

const DEVICES = 50;
const STARTS = 7;
const SAMPLES = 1000;
const REPORTS = 20_000;
const IN_FLIGHT = 200;
const KINDS = Object.values(DEMO_DEVICES);
const PLANS = Array.from({ length: DEVICES }, (_, n) => ({
  ...KINDS[n % KINDS.length],
  ieee: `0x00124b00${String(n).padStart(8, '0')}`,
}));

/** The milliseconds from `act` until it calls back, with a pause between samples as in a real house. */
async function latencies(act) {
  const samples = [];
  for (let n = 0; n < SAMPLES; n++) {
    const start = performance.now();
    samples.push((await new Promise((resolve) => act(n, () => resolve(performance.now())))) - start);
    await setTimeout(10);
  }
  return [percentile(samples, 0.5), percentile(samples, 0.99)];
}

async function measure(t, { start, ready, stateTopic, commandTopic }, simulator, url) {
  const starts = [];
  let program;
  for (let n = 0; n < STARTS; n++) {
    await program?.stop('SIGINT');
    const began = performance.now();
    program = start();
    await program.prints(ready);
    starts.push(performance.now() - began);
  }
  await setTimeout(5000);

  const ofKind = ({ model }) => simulator.devices.filter(({ plan }) => plan.model === model);
  const sensors = ofKind(DEMO_DEVICES.climate);
  const [plug] = ofKind(DEMO_DEVICES.plug);
  const client = await connectAsync(url);
  t.teardown(() => client.endAsync(true));
  client.stream.setNoDelay(true);
  await client.subscribeAsync(sensors.map(({ plan }) => stateTopic(plan.ieee)));
  await setTimeout(200);
  let count = 0;
  let onState = () => {};
  client.on('message', () => onState());
  const report = () =>
    sensors[++count % sensors.length].endpoints[0].change(CLUSTER.temperature, 0, 1000 + (count % 1999));
  const reporting = await latencies((_, done) => {
    onState = done;
    report();
  });
  const commanding = await latencies((n, done) => {
    Object.defineProperty(plug.endpoints[0], 'lastCommand', { set: done });
    client.publish(commandTopic(plug.plan.ieee), JSON.stringify({ state: n % 2 ? 'OFF' : 'ON' }));
  });
  await setTimeout(5000);
  const memory = residentMemory(program);

  // A lost report is not sent again, so the run only ends if none is lost.
  const began = performance.now();
  let sent = IN_FLIGHT;
  let arrived = 0;
  onState = () => {
    arrived++;
    if (sent++ < REPORTS) report();
  };
  for (let n = 0; n < IN_FLIGHT; n++) report();
  await eventually(() => arrived >= REPORTS, { within: 120_000 });
  const rate = (1000 * REPORTS) / (performance.now() - began);
  await client.endAsync();
  await program.stop('SIGINT');
  return { start: median(starts) / 1000, memory, reporting, commanding, rate };
}

/** All five ports, with the demo house on the other four. */
async function wholeHouse(t, folder, zigbeePath, url) {
  const house = await openDemoHouse(systemClock);
  t.teardown(house.close);
  // The demo's controller reports more often than a real one, which reports every three minutes.
  const heating = await serve(new EvohomeSimulator(systemClock, [{ ...DEMO_HOUSE, cycle: 185_000 }]), 0);
  t.teardown(() => heating.close());
  const paths = { zigbee: zigbeePath, evohome: `tcp://127.0.0.1:${heating.port}` };
  const ports = house.ports.map((port) => ({ ...port, path: paths[port.driver] ?? port.path }));
  fs.writeFileSync(join(folder, 'gateway.yaml'), JSON.stringify({ mqtt: { url }, ports }));
  const program = hearthgate(t, ['run', '--data', folder]);
  await program.prints(/added to the schema: drive_sensor/);
  // The scans and the first polls are over by then.
  await setTimeout(120_000);
  const before = processorTime(program);
  await setTimeout(185_000);
  return { memory: residentMemory(program), idle: (100 * (processorTime(program) - before)) / 185 };
}

export async function zigbee(t) {
  const { url } = await startMosquitto(t);
  const simulator = new ZigbeeSimulator(systemClock, PLANS);
  const stick = await serve(simulator, 0);
  t.teardown(() => stick.close());
  const stickPath = `tcp://127.0.0.1:${stick.port}`;
  const peerFolder = makeFolder({ 'configuration.yaml': JSON.stringify(zigbee2MqttSettings(url, stick.port)) });
  const ownFolder = makeFolder();
  const pairing = launchZigbee2Mqtt(t, peerFolder);
  await pairing.prints(/Zigbee2MQTT started/, 120_000);
  const client = await connectAsync(url);
  await client.publishAsync('zigbee2mqtt/bridge/request/permit_join', '{"time": 60}');
  await client.endAsync();
  await eventually(() => pairing.stdout.match(/Successfully configured/g)?.length >= DEVICES, { within: 120_000 });
  await pairing.stop('SIGINT');
  await finished(hearthgate(t, ['import', 'zigbee2mqtt', peerFolder, '--data', ownFolder]));

  const peer = await measure(
    t,
    {
      start: () => launchZigbee2Mqtt(t, peerFolder),
      ready: /Zigbee2MQTT started/,
      stateTopic: (id) => `zigbee2mqtt/${id}`,
      commandTopic: (id) => `zigbee2mqtt/${id}/set`,
    },
    simulator,
    url,
  );
  const own = await measure(
    t,
    {
      start: () => hearthgate(t, ['run', '--data', ownFolder]),
      ready: /zigbee: online/,
      stateTopic: (id) => `hearthgate/devices/${id}/state`,
      commandTopic: (id) => `hearthgate/devices/${id}/set`,
    },
    simulator,
    url,
  );
  const bare = await measure(
    t,
    {
      start: () =>
        launch(t, process.execPath, [join(ROOT, 'test/bench/bare.js'), join(ownFolder, 'zigbee'), stickPath, url]),
      ready: /ready/,
      stateTopic: (id) => `bare/${id}`,
      commandTopic: (id) => `bare/${id}/set`,
    },
    simulator,
    url,
  );
  const whole = await wholeHouse(t, ownFolder, stickPath, url);

  printComparison('memory, MB: five ports with 50 Zigbee devices', whole.memory, 'Zigbee2MQTT', peer.memory, 0.75);
  printComparison('memory, MB: Zigbee alone, after the same traffic', own.memory, 'Zigbee2MQTT', peer.memory, 0.75);
  printComparison('start to ready, s', own.start, 'Zigbee2MQTT', peer.start, 0.6);
  for (const [key, name] of [
    ['reporting', 'report to subscriber'],
    ['commanding', 'command to wire'],
  ])
    for (const [n, share] of ['p50', 'p99'].entries())
      printComparison(`${name}, ${share}, ms`, own[key][n], 'Zigbee2MQTT', peer[key][n], 0.6);
  printComparison('Zigbee reports a second, none lost', own.rate, 'Zigbee2MQTT', peer.rate, 1.5);
  printFigures('the bare libraries: report, p50 / p99, ms', ...bare.reporting);
  printFigures('the bare libraries: command, p50 / p99, ms', ...bare.commanding);
  printFigures('the bare libraries: start, s / memory, MB', bare.start, bare.memory);
  printFigures('idle processor, %: five ports', whole.idle);
}
