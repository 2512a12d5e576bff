import fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import t from 'tap';
import { openDemoHouse } from '#dist/app/demo-house';
import { systemClock } from '#dist/core/time/clock';
import { eventually, makeFolder } from '../support/basics.js';
import { startMosquitto } from '../support/mosquitto.js';
import { startProxy } from '../support/mqtt-proxy.js';
import { hearthgate } from '../support/process.js';
import { Watcher } from '../support/watcher.js';
import { assertEventually } from './assert-eventually.js';
import { HomeAssistant } from './home-assistant.js';

t.setTimeout(600_000);

const ENTRIES = {
  lounge: { port: 'heating', address: '01:145038/00' },
  valve: { port: 'heating', address: '04:100012' },
  water: { port: 'heating', address: '01:145038/HW', sensor: '07:100040' },
  cylinder: { port: 'heating', address: '07:100040' },
  relays: { port: 'cabinet', address: '0x0B' },
  pump: { port: 'cabinet', address: '0x0B/3', name: 'Pump', area: 'Garden' },
  porch: { port: 'cabinet', address: '0x0B/1' },
  dimmer: { port: 'cabinet', address: '0x0C/1' },
  hall: { port: 'cabinet', address: '0x0C/2' },
  lamp: { port: 'zigbee', address: '0x00124b0000000001', name: 'Desk lamp', area: 'Study' },
};

t.test('Home Assistant gets names and rooms at first sight, and loses devices without an error', async (t) => {
  const broker = await startMosquitto(t);
  const ha = new HomeAssistant(t, broker.port);
  const watcher = await Watcher.connect(t, broker.url);
  const [house] = await Promise.all([openDemoHouse(systemClock), ha.start()]);
  t.teardown(house.close);
  await eventually(() => watcher.last('homeassistant/status') === 'online', { within: 60_000 });
  const proxy = await startProxy(t, broker.port);
  const ports = house.ports.filter(({ id }) => /heating|cabinet|zigbee/.test(id));
  const settings = {
    mqtt: { url: proxy.url },
    web: { port: 0 },
    ports,
    evogateway: { enabled: true, discovery: true },
  };
  const folder = makeFolder({ 'gateway.yaml': JSON.stringify(settings) });
  const save = (devices) => {
    const lines = Object.entries(devices).map(([id, entry]) => `  ${id}: ${JSON.stringify(entry)}\n`);
    fs.writeFileSync(join(folder, 'schema.yaml'), `version: 1\ndevices:\n${lines.join('')}`);
  };
  const start = (devices) => {
    save(devices);
    return hearthgate(t, ['run', '--data', folder]);
  };
  const entity = async (id) => (await ha.entities()).find(({ entity_id }) => entity_id === id);
  const labelsOf = async (id) => {
    const found = await entity(id);
    return found && [found.device.name, found.area];
  };
  const withUniqueId = async (pattern) =>
    (await ha.entities()).filter(({ unique_id }) => pattern.test(unique_id)).map(({ entity_id }) => entity_id);
  const isCleared = (id) => eventually(() => watcher.state(id) === '');

  const gateway = start(ENTRIES);
  await eventually(() => watcher.last('hearthgate/ports/zigbee')?.status === 'online', { within: 60_000 });
  await watcher.publish('hearthgate/request/scan', { port: 'zigbee' });
  await assertEventually(t, () => labelsOf('climate.lounge'), ['Lounge', 'Lounge'], 'the zone');
  await assertEventually(t, () => labelsOf('sensor.valve_battery'), ['Lounge valve 2', 'Lounge'], 'its valve');
  await assertEventually(t, () => labelsOf('switch.porch'), ['Porch light', undefined], 'a Velbus relay');
  await assertEventually(t, () => labelsOf('light.dimmer'), ['Kitchen light', undefined], 'a Velbus dimmer');
  await assertEventually(t, () => labelsOf('light.lamp'), ['Desk lamp', 'Study'], 'a colour light');
  t.match((await withUniqueId(/^evo_gateway_zone_00$/))[0], /lounge$/, 'evoGateway’s entity id has the zone’s name');
  const devices = await ha.send('config/device_registry/list');
  const deviceNamed = (wanted) => devices.find(({ name }) => name === wanted);
  t.strictSame(
    devices.filter(({ name }) => !name),
    [],
    'no device is without a name',
  );
  t.equal(
    deviceNamed('Pump').via_device_id,
    deviceNamed('Cabinet relays').id,
    'a channel that did not wait has its parent',
  );

  proxy.connectionsToClose = Number.POSITIVE_INFINITY;
  proxy.disconnect();
  const { lamp, hall: _removed, ...others } = ENTRIES;
  save({ ...others, desk: lamp });
  // The outage is longer than the delay before a topic is cleared.
  await setTimeout(7000);
  proxy.connectionsToClose = 0;
  await Promise.all(['lamp', 'hall'].map(isCleared));
  t.strictSame(await withUniqueId(/0x0C_2/), [], 'what was removed in an outage is gone');
  t.strictSame(ha.log, [], 'a new id and a removal in an outage log nothing');

  await gateway.stop();
  const { water, relays, pump, porch, valve } = ENTRIES;
  start({ water, relays, pump, trv: valve, door: { ...porch, as: 'light' } });
  await Promise.all(['desk', 'lounge', 'dimmer', 'cylinder', 'porch', 'valve'].map(isCleared));
  const removed = /145038_00|zone_00|0x0C|00124b|07_100040|dhw_battery/;
  await assertEventually(t, () => withUniqueId(removed), [], 'what was removed while down is gone', 10_000);
  t.strictSame(await withUniqueId(/0x0B_1_(state|light)/), ['light.door'], 'the relay has changed its platform');
  t.ok(await entity('sensor.valve_battery'), 'the valve with a new id keeps its entity');
  await ha.stop();
  t.strictSame(ha.log, []);
});
