import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { systemClock } from '#dist/core/time/clock';
import { serve } from '#dist/simulators/simulator';
import { CLUSTER } from '#dist/simulators/zigbee/attributes';
import { ZigbeeSimulator } from '#dist/simulators/zigbee/index';
import { DEMO_DEVICES } from '#dist/simulators/zigbee/plans';
import { eventually, makeFolder } from '../support/basics.js';
import { startMosquitto } from '../support/mosquitto.js';
import { finished, hearthgate } from '../support/process.js';
import { plugIn } from '../support/stick.js';
import { Watcher } from '../support/watcher.js';
import { launchZigbee2Mqtt, zigbee2MqttSettings } from '../support/zigbee2mqtt.js';

t.setTimeout(600_000);

/** Hearthgate gives an update entity only to a device that has this cluster. */
function withFirmwareCluster({ endpoints: [endpoint], ...plan }) {
  const outputClusters = [...new Set([...(endpoint.outputClusters ?? []), CLUSTER.firmware])];
  return { ...plan, endpoints: [{ ...endpoint, outputClusters }] };
}

t.test('Zigbee2MQTT pairs the simulator’s devices, and Hearthgate takes them over as they are', async (t) => {
  const broker = await startMosquitto(t);
  const watcher = await Watcher.connect(t, broker.url);
  const simulator = new ZigbeeSimulator(systemClock, Object.values(DEMO_DEVICES).map(withFirmwareCluster));
  const [bulb, , , , , button] = simulator.devices.map(({ endpoints }) => endpoints[0]);
  const stick = await serve(simulator, 0);
  t.teardown(() => stick.close());
  const peerFolder = makeFolder({ 'configuration.yaml': JSON.stringify(zigbee2MqttSettings(broker.url, stick.port)) });
  const peer = launchZigbee2Mqtt(t, peerFolder);
  const ask = (name, payload) =>
    watcher.ask(`zigbee2mqtt/bridge/request/${name}`, payload, `zigbee2mqtt/bridge/response/${name}`);
  await peer.prints(/Zigbee2MQTT started/, 120_000);
  await ask('permit_join', { time: 60 });
  await eventually(() => peer.stdout.match(/Successfully configured/g)?.length === 8, { within: 60_000 });
  await ask('device/rename', { from: DEMO_DEVICES.bulb.ieee, to: 'Study/Desk lamp' });
  await ask('device/options', { id: DEMO_DEVICES.climate.ieee, options: { temperature_calibration: -1 } });
  await ask('group/add', { friendly_name: 'Downstairs', id: 7 });
  await ask('group/members/add', { group: 'Downstairs', device: 'Study/Desk lamp' });
  button.say(CLUSTER.onOff, 2);
  await eventually(() => watcher.messages.some(({ topic }) => topic.endsWith('/action_single/config')));
  await peer.stop('SIGINT');
  const configs = async () =>
    Object.entries(await Watcher.retained(t, broker.url)).filter(([topic]) =>
      /^homeassistant\/\w+\/(0x|\d+_7\/)/.test(topic),
    );
  const before = await configs();

  const ownFolder = makeFolder();
  const peerFiles = () =>
    fs.readdirSync(peerFolder).map((name) => `${name} ${fs.statSync(join(peerFolder, name)).mtimeMs}`);
  const peerFilesBefore = peerFiles();
  t.match(await finished(hearthgate(t, ['import', 'zigbee2mqtt', peerFolder, '--data', ownFolder])), {
    code: 0,
    stdout: /Added 9 devices/,
  });
  // As a serial port this time.
  await plugIn(t, `tcp://127.0.0.1:${stick.port}`, join(ownFolder, 'tty'));
  const gateway = hearthgate(t, ['run', '--data', ownFolder], {
    env: { HEARTHGATE_PORTS_ZIGBEE_PATH: join(ownFolder, 'tty') },
  });
  await gateway.prints(/zigbee: online/);
  await eventually(() => watcher.state('study_desk_lamp')?.state);
  t.hasStrict(await watcher.command('study_desk_lamp', 'set', { brightness: 100 }), { status: 'confirmed' });
  t.hasStrict(await watcher.command('downstairs', 'set/state', 'OFF'), { status: 'sent' });
  t.equal(bulb.value(CLUSTER.level, 0), 254);
  t.equal(bulb.value(CLUSTER.onOff, 0), 0);
  simulator.devices[2].endpoints[0].change(CLUSTER.temperature, 0, 1000);
  t.ok(
    await eventually(() => watcher.state(DEMO_DEVICES.climate.ieee).temperature === 9),
    'the calibration is imported',
  );
  t.equal(simulator.flash.formed, 1, 'no new network is formed');
  t.strictSame(peerFiles(), peerFilesBefore, 'Zigbee2MQTT’s files are unchanged');

  const after = new Map(await configs());
  const kept = before.filter(
    ([topic, { unique_id }]) =>
      after.get(topic).origin.name === 'Hearthgate' && after.get(topic).unique_id === unique_id,
  );
  const notAdopted = before
    .filter((each) => !kept.includes(each))
    .map(([topic]) => topic.split('/').toSpliced(2, 1).slice(1, 3).join(' '));
  t.comment(`${kept.length} of ${before.length} entities and triggers keep their ids`);
  t.strictSame(notAdopted, []);
  t.ok(
    kept.some(([topic]) => topic.startsWith('homeassistant/update/')),
    'an update entity is among them',
  );
  t.ok(kept.every(([topic, { device }]) => after.get(topic).device.identifiers.includes(device.identifiers[0])));

  t.equal(await gateway.stop(), 0);
  t.notMatch(gateway.stdout, /WARN|ERROR/i);
  fs.writeFileSync(
    join(ownFolder, 'schema.yaml'),
    'version: 1\ndevices:\n  other: { port: zigbee, address: group/9 }\n',
  );
  hearthgate(t, ['run', '--data', ownFolder]);
  await eventually(async () => (await configs()).length === notAdopted.length);
  t.pass('devices removed while the gateway is down leave no topic, and Zigbee2MQTT’s own topics stay');
});
