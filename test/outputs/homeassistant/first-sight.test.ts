import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { MINUTE } from '#dist/core/time/clock';
import { DEMO_BUS, VelbusSimulator } from '#dist/simulators/velbus/index';
import { MqttRig } from '../../support/mqtt-rig.js';
import { CONTROLLER, HOUSE, Rig, schemaOf } from '../../support/rig.js';

const LOUNGE = 'hearthgate_evohome_01_145038_00';
const KITCHEN = 'hearthgate_evohome_01_145038_01';
const EVOGATEWAY = { evogateway: { enabled: true, discovery: true } };

class VelbusMqttRig extends MqttRig {
  simulate() {
    return new VelbusSimulator(this.clock, DEMO_BUS.slice(0, 1));
  }

  get usualPort() {
    return { id: 'cabinet', driver: 'velbus' };
  }
}

const configsOf = (rig, identity) =>
  rig.watcher.messages.filter(({ payload }) => payload.device?.identifiers[0] === identity);
const firstSight = (rig, identity) => configsOf(rig, identity)[0]?.payload.device;
const clearedConfigs = (rig) =>
  rig.watcher.messages.filter(({ topic, payload }) => topic.endsWith('/config') && !payload).map(({ topic }) => topic);
const isWaiting = (rig, id) => rig.gateway.device(id).isAwaitingLabels;
const loseState = (rig) => fs.rmSync(join(rig.folder, 'state'), { recursive: true });

async function run(rig, ms) {
  await rig.settle();
  await rig.clock.advance(ms);
  await rig.settle();
}

t.test('hand-written evohome entries are first announced with their names and rooms', async (t) => {
  const schema = schemaOf({
    valve: '04:100012',
    lounge: `${CONTROLLER}/00`,
    kitchen: `${CONTROLLER}/01, area: Galley`,
    kitchen_valve: '04:100021',
    bedroom: `${CONTROLLER}/02, name: Upstairs`,
    controller: CONTROLLER,
  });
  const rig = await MqttRig.open(t, { schema, settings: EVOGATEWAY });
  await rig.until(() => firstSight(rig, 'evo_gateway_zone_00'));
  t.hasStrict(firstSight(rig, LOUNGE), { name: 'Lounge', suggested_area: 'Lounge' });
  t.hasStrict(firstSight(rig, 'hearthgate_evohome_04_100012'), {
    name: 'Lounge valve 2',
    suggested_area: 'Lounge',
    via_device: LOUNGE,
  });
  t.hasStrict(firstSight(rig, 'hearthgate_evohome_01_145038_02'), { name: 'Upstairs', suggested_area: 'Bedroom' });
  t.equal(firstSight(rig, 'hearthgate_evohome_04_100021').suggested_area, 'Galley', 'a valve follows its zone’s area');
  t.equal(firstSight(rig, 'evo_gateway_zone_00').name.split(': ')[1], 'Lounge', 'evoGateway’s device has the name');
  t.equal(rig.gateway.device('lounge').area, undefined, 'the rules see no area that the user did not write');
});

t.test('a hand-written Velbus channel is first announced with its name, after its module', async (t) => {
  const schema = schemaOf({ porch: '0x0B/1', relays: '0x0B', pump: '0x0B/3, name: Pump' }, 'cabinet');
  const rig = await VelbusMqttRig.open(t, { schema, after: 0, before: (rig) => (rig.isPlugged = false) });
  await run(rig, 6 * MINUTE);
  rig.isPlugged = true;
  await run(rig, 2 * MINUTE);
  const module = 'hearthgate_velbus_0x0B';
  t.equal(firstSight(rig, module).name, 'Cabinet relays');
  t.hasStrict(firstSight(rig, `${module}_1`), { name: 'Porch light', via_device: module });
  t.equal(firstSight(rig, `${module}_3`).via_device, 'hearthgate_gateway_hearthgate', 'a named channel does not wait');
  t.equal(configsOf(rig, `${module}_3`).at(-1).payload.device.via_device, module, 'it gets its parent later');

  await rig.restart(() => {
    loseState(rig);
    rig.isPlugged = false;
    rig.write('schema.yaml', schema.replace('porch:', 'door:'));
  });
  await run(rig, 6 * MINUTE);
  t.strictSame(clearedConfigs(rig), [], 'a module that has not been heard keeps its configs');
});

t.test('an approved zone is announced once the gateway has written its name and area', async (t) => {
  const rig = await MqttRig.open(t, { schema: schemaOf({ lounge: `${CONTROLLER}/00` }), after: 5000 });
  await rig.ask('approve', { port: 'heating', address: `${CONTROLLER}/01` });
  await run(rig, 20_000);
  t.hasStrict(firstSight(rig, KITCHEN), { name: 'Kitchen', suggested_area: 'Kitchen' });

  await rig.ask('rename', { id: 'zone_01', area: null });
  t.equal(rig.gateway.device('zone_01').suggestedArea, undefined, 'an area that the user removed is not suggested');
});

t.test('with a silent controller only discovery waits, for five minutes, and only once', async (t) => {
  const schema = schemaOf({ lounge: `${CONTROLLER}/00`, kitchen: `${CONTROLLER}/01, name: Galley, area: Galley` });
  const rig = await MqttRig.open(t, { schema, houses: [], after: 0 });
  t.ok(firstSight(rig, KITCHEN), 'an entry with a name and an area is announced');
  t.ok(rig.watcher.state('lounge'), 'the state is published');
  rig.stopWatchingFiles();
  await run(rig, 4.9 * MINUTE);
  t.equal(firstSight(rig, LOUNGE), undefined);
  await run(rig, 0.2 * MINUTE);
  t.equal(firstSight(rig, LOUNGE).name, 'Zone 00');
  await rig.restart();
  t.notOk(isWaiting(rig, 'lounge'));
});

t.test('the configs of an earlier run stay while their device waits', async (t) => {
  const schema = schemaOf({ lounge: `${CONTROLLER}/00`, kitchen: `${CONTROLLER}/01` });
  const rig = await MqttRig.open(t, { schema });
  const outdated = `homeassistant/switch/hearthgate/${LOUNGE}_outdated/config`;
  await rig.watcher.publish(outdated, configsOf(rig, LOUNGE)[0].payload, { retain: true });
  await rig.restart(() => {
    loseState(rig);
    rig.silence();
    rig.write('schema.yaml', schema.replace('kitchen:', 'galley:'));
  });
  await rig.until(() => !isWaiting(rig, 'galley'));
  await run(rig, 15_000);
  t.ok(isWaiting(rig, 'lounge'));
  t.strictSame(clearedConfigs(rig), []);
  t.match(JSON.stringify(configsOf(rig, KITCHEN).at(-1)), 'devices/galley/', 'a new id is announced at once');

  rig.restoreRadio();
  await run(rig, 2 * MINUTE);
  t.strictSame(clearedConfigs(rig), [outdated], 'after the wait, what has not been replaced is cleared');
});

t.test('nothing waits for a name that will not come', async (t) => {
  const schema = schemaOf({ lounge: `${CONTROLLER}/00`, stray: '04:199999' });
  const listening = await Rig.open(t, { schema, port: { listen_only: true }, after: 0 });
  t.notOk(isWaiting(listening, 'lounge'), 'on a port that only listens');

  const nameless = await Rig.open(t, {
    schema,
    houses: [{ ...HOUSE, zones: [{ ...HOUSE.zones[0], name: '' }] }],
    after: 15_000,
  });
  t.notOk(isWaiting(nameless, 'lounge'), 'for a zone without a name');
  t.notOk(isWaiting(nameless, 'stray'), 'for a valve that is in no zone');
});

t.test('the wait ends if the name cannot be written to the schema', async (t) => {
  const rig = await Rig.open(t, { schema: schemaOf({ lounge: `${CONTROLLER}/00` }), after: 5000 });
  rig.silence();
  await rig.request('approve', { port: 'heating', address: `${CONTROLLER}/01` });
  await rig.save('devices: [');
  rig.restoreRadio();
  await rig.clock.advance(4 * MINUTE);
  t.ok(isWaiting(rig, 'zone_01'));
  await rig.clock.advance(1.1 * MINUTE);
  t.notOk(isWaiting(rig, 'zone_01'));
  t.equal(rig.gateway.device('zone_01').suggestedArea, 'Kitchen');
});
