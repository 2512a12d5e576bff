import t from 'tap';
import { MINUTE } from '#dist/core/time/clock';
import { eventually } from '../support/basics.js';
import { BridgeRig } from '../support/bridge-rig.js';
import { CONTROLLER, schemaOf } from '../support/rig.js';

const SETPOINT = 'hearthgate/devices/lounge/set/setpoint';
const RETAIN = { retain: true };
const schema = schemaOf({ lounge: `${CONTROLLER}/00`, kitchen: `${CONTROLLER}/01` });

const setpointOf = (rig) => rig.state('lounge').setpoint;
const linesNaming = (rig, topic) => rig.log.lines.filter((line) => line.includes(`${topic} `)).length;

async function setRetained(rig, client, value) {
  await client.publish(SETPOINT, String(value), RETAIN);
  await rig.until(() => setpointOf(rig) === value);
  await rig.settle();
}

async function reconnectAndWait(rig, ...topics) {
  await rig.reconnectBridge(...topics);
  await rig.clock.advance(MINUTE);
  await rig.settle();
}

t.jobs = 3;

for (const kind of ['MQTT 5', 'MQTT 3.1.1', 'embedded']) {
  t.test(`${kind}: a retained command does not run when a bridge connects`, async (t) => {
    const rig = await BridgeRig.open(t, { kind, schema });
    await rig.remote.publish(SETPOINT, '8', RETAIN);
    await reconnectAndWait(rig, SETPOINT);
    t.equal(setpointOf(rig), 21, 'at its first connection');
    await reconnectAndWait(rig, SETPOINT);
    t.equal(setpointOf(rig), 21, 'at its second connection');
    t.equal(linesNaming(rig, SETPOINT), 1, 'the log names the topic once');
    await rig.command('lounge', 'set/setpoint', '8');
    t.equal(setpointOf(rig), 8, 'the same value runs without the retain flag');
    await rig.reconnectBridge(SETPOINT);
    await rig.command('lounge', 'set/setpoint', '19');
    t.equal(setpointOf(rig), 19, 'an ordinary command runs just after the bridge has connected');
  });

  t.test(`${kind}: a new retained command runs once, also if the bridge is not announced`, async (t) => {
    const rig = await BridgeRig.open(t, { kind, schema, notifications: false });
    await rig.remote.publish('ready', 'yes', RETAIN);
    await reconnectAndWait(rig, 'ready');
    for (const value of [8, 9, 8]) await t.resolves(setRetained(rig, rig.remote, value), `${value} runs`);
    await rig.command('lounge', 'set/setpoint', '20');
    await reconnectAndWait(rig, SETPOINT);
    t.equal(setpointOf(rig), 20, 'it does not run when the bridge reconnects');
    await rig.restartWithEmptyBroker();
    await reconnectAndWait(rig, SETPOINT);
    t.equal(setpointOf(rig), 20, 'nor after a restart of the gateway and its broker');
  });

  t.test(`${kind}: no kind of command topic is replayed`, async (t) => {
    const rig = await BridgeRig.open(t, { kind, schema, settings: { evogateway: { enabled: true } } });
    const commands = {
      'hearthgate/devices/lounge/set': { setpoint: 8 },
      'hearthgate/devices/lounge/get': 'now',
      'hearthgate/devices/lounge/light/light/set': { state: 'ON' },
      'hearthgate/request/remove': { id: 'kitchen' },
      'evogateway/system/_command': { command: 'set_system_mode', system_mode: 'away' },
    };
    for (const [topic, payload] of Object.entries(commands)) await rig.remote.publish(topic, payload, RETAIN);
    await rig.reconnectBridge(...Object.keys(commands));
    await rig.until(() => Object.keys(commands).every((topic) => linesNaming(rig, topic)));
    await rig.clock.advance(MINUTE);
    await rig.settle();
    t.strictSame(rig.watcher.all('hearthgate/devices/lounge/result'), []);
    t.strictSame(rig.watcher.all('hearthgate/response/remove'), []);
    t.equal(rig.house.mode.system_mode, 'auto');
  });

  t.test(`${kind}: a replayed source is not a new reading`, async (t) => {
    const rig = await BridgeRig.open(t, { kind, schema });
    const feed = rig.gateway.sources.follow({ topic: 'shed/temperature', key: 'temperature' });
    await rig.remote.publish('shed/temperature', '12', RETAIN);
    await reconnectAndWait(rig, 'shed/temperature');
    t.equal(feed.read(), undefined);
    await rig.remote.publish('shed/temperature', '12', RETAIN);
    await t.resolves(eventually(feed.read), 'a sensor that repeats its retained value is heard');
  });
}

t.test('a retained command that the broker had at the start is not run when it is repeated', async (t) => {
  const rig = await BridgeRig.open(t, { kind: 'MQTT 5', schema, notifications: false });
  await rig.stop();
  await rig.remote.publish(SETPOINT, '8', RETAIN);
  await rig.watcher.publish(SETPOINT, '8', RETAIN);
  await rig.start();
  await rig.clock.advance(20_000);
  await reconnectAndWait(rig, SETPOINT);
  t.equal(setpointOf(rig), 21);
  t.equal(linesNaming(rig, SETPOINT), 1);
});

t.test('a program that clears each retained command can repeat it', async (t) => {
  const rig = await BridgeRig.open(t, { kind: 'MQTT 5', schema });
  await setRetained(rig, rig.watcher, 8);
  await rig.watcher.publish(SETPOINT, '', RETAIN);
  await rig.command('lounge', 'set/setpoint', '20');
  await t.resolves(setRetained(rig, rig.watcher, 8));
});

t.test('a command runs once if its topic is also a source', async (t) => {
  const rig = await BridgeRig.open(t, { kind: 'MQTT 5', schema });
  rig.gateway.sources.follow({ topic: SETPOINT, key: 'temperature' });
  await rig.settle();
  await setRetained(rig, rig.watcher, 8);
  await rig.clock.advance(MINUTE);
  await rig.settle();
  t.equal(rig.watcher.all('hearthgate/devices/lounge/result').length, 1);
});
