import { once } from 'node:events';
import { createServer } from 'node:http';
import t from 'tap';
import { makeDevice } from '#dist/core/devices/device';
import { sensor } from '#dist/core/devices/feature';
import { amount } from '#dist/core/devices/vocabulary';
import { systemClock } from '#dist/core/time/clock';
import { bridge } from '#dist/drivers/evohome/devices/bridge';
import { entitiesOf } from '#dist/outputs/homeassistant/entities';
import { Topics } from '#dist/outputs/mqtt/topics';
import { serve } from '#dist/simulators/simulator';
import { ZigbeeSimulator } from '#dist/simulators/zigbee/index';
import { DEMO_DEVICES } from '#dist/simulators/zigbee/plans';
import { IMAGE, indexOf } from '../drivers/zigbee/firmware-image.js';
import { eventually, makeFolder } from '../support/basics.js';
import { everyModel } from '../support/definitions.js';
import { startMosquitto } from '../support/mosquitto.js';
import { hearthgate, wholeFile } from '../support/process.js';
import { schemaOf } from '../support/rig.js';
import { Watcher } from '../support/watcher.js';
import { assertEventually } from './assert-eventually.js';
import { HomeAssistant } from './home-assistant.js';

t.setTimeout(600_000);

const { bulb, plug } = DEMO_DEVICES;
const JOINING = 'hearthgate_gateway_hearthgate_joining_zigbee';
const UPDATE = `${bulb.ieee}_update_zigbee2mqtt`;
const CHECK = `hearthgate_zigbee_${bulb.ieee}_check_firmware`;
const STATUS = `hearthgate_zigbee_${bulb.ieee}_firmware_update`;

let downloads = 0;
const server = createServer((_request, response) => {
  downloads++;
  response.end(IMAGE);
});
await once(server.listen(0, '127.0.0.1'), 'listening');
wholeFile.teardown(() => server.close());

const broker = await startMosquitto(wholeFile);
const watcher = await Watcher.connect(wholeFile, broker.url);
const ha = new HomeAssistant(wholeFile, broker.port);
const simulator = new ZigbeeSimulator(systemClock, [bulb, plug]);
const { firmware } = simulator.devices[0].endpoints[0];
const stick = await serve(simulator, 0);
wholeFile.teardown(() => stick.close());
const ports = [{ id: 'zigbee', driver: 'zigbee', path: `tcp://127.0.0.1:${stick.port}` }];
const folder = makeFolder({
  'gateway.yaml': JSON.stringify({ mqtt: { url: broker.url }, ports }),
  'schema.yaml': schemaOf({ bulb: `${bulb.ieee}, zigbee2mqtt: zigbee2mqtt`, plug: plug.ieee }, 'zigbee'),
  'firmware/default-index.json': indexOf(`http://127.0.0.1:${server.address().port}/bulb.ota`),
});
const run = () => hearthgate(wholeFile, ['run', '--data', folder]);
let gateway = run();
await ha.start();

const find = async (uniqueId) => (await ha.entities()).find(({ unique_id }) => unique_id === uniqueId);
const stateOf = (uniqueId) => async () => (await find(uniqueId))?.state;
const attributeOf = (uniqueId, name) => async () => (await find(uniqueId))?.attributes[name];
const call = async (uniqueId, service) => ha.call((await find(uniqueId)).entity_id, service);
const hasStatus = (pattern) => async () => pattern.test(await stateOf(STATUS)());

t.test('the joining switch opens and closes joining, and follows a scan', async (t) => {
  await assertEventually(t, stateOf(JOINING), 'off', 'it starts off');
  t.equal((await find(JOINING)).entity_category, 'config');
  await call(JOINING, 'turn_on');
  await assertEventually(t, stateOf(JOINING), 'on', 'it turns on');
  t.ok(simulator.permitsJoining);
  await eventually(() => ['bulb', 'plug'].every((id) => watcher.state(id)?.setup === 'ready'), { within: 60_000 });
  await call(JOINING, 'turn_off');
  await assertEventually(t, stateOf(JOINING), 'off', 'it turns off');
  t.notOk(simulator.permitsJoining);
  await watcher.publish('hearthgate/request/scan', { seconds: 3 });
  await assertEventually(t, stateOf(JOINING), 'on', 'a scan turns it on');
  await assertEventually(t, stateOf(JOINING), 'off', 'it goes off by itself');
});

t.test('firmware is checked and installed from Home Assistant', async (t) => {
  await assertEventually(t, stateOf(UPDATE), 'unknown', 'a device that was not checked is not up to date');
  t.equal(watcher.last(`homeassistant/update/${bulb.ieee}/update/config`).unique_id, UPDATE);
  const updates = (await ha.entities()).filter(({ entity_id }) => entity_id.startsWith('update.'));
  t.equal(updates.length, 1, 'the plug cannot be updated');

  await call(CHECK, 'press');
  await assertEventually(t, stateOf(UPDATE), 'on', 'the check finds an update');
  t.hasStrict((await find(UPDATE)).attributes, { installed_version: '1', latest_version: '2', in_progress: false });
  t.equal(downloads, 0);

  firmware.fault = 'refuses';
  await call(UPDATE, 'install');
  await assertEventually(t, hasStatus(/^failed: the device refused/), true, 'a failure says why');
  await assertEventually(t, attributeOf(UPDATE, 'in_progress'), false, 'a failure ends the progress');
  t.equal(await stateOf(UPDATE)(), 'on');

  firmware.fault = 'stalls';
  await call(UPDATE, 'install');
  await assertEventually(t, attributeOf(UPDATE, 'in_progress'), true, 'it is in progress');
  t.equal(await attributeOf(UPDATE, 'update_percentage')(), 0);
  await eventually(() => firmware.image.length === 50);
  await gateway.stop();
  gateway = run();
  await assertEventually(t, hasStatus(/^failed: the gateway restarted/), true, 'a restart fails the update');
  await assertEventually(t, attributeOf(UPDATE, 'in_progress'), false, 'a restart ends the progress');

  firmware.fault = undefined;
  await call(UPDATE, 'install');
  await assertEventually(t, attributeOf(UPDATE, 'update_percentage'), 100, 'the percentage rises');
  await assertEventually(t, stateOf(STATUS), 'done', 'the update ends');
  await assertEventually(t, attributeOf(UPDATE, 'in_progress'), false, 'success ends the progress');
  t.equal(await stateOf(UPDATE)(), 'off');
  t.equal(await attributeOf(UPDATE, 'installed_version')(), '2');
  t.strictSame(firmware.image, IMAGE);
});

t.test('meters and boilers have the classes that statistics and the energy dashboard need', async (t) => {
  const topics = new Topics('meters');
  const zigbeeChannels = everyModel().flatMap(({ device }) => device.channels);
  const zigbee = (name, unit) =>
    zigbeeChannels.find((each) => each.name === name && each.unit === unit && !each.writable);
  const boiler = (name) => {
    const context = { address: '10:000001', state: { [name]: 1 }, topology: { membershipOf() {} } };
    return bridge.describe(context).features.find(({ channels }) => channels[0].name === name).channels[0];
  };
  const cases = [
    [zigbee('energy_today', 'kWh'), '120 kWh energy total_increasing'],
    [zigbee('energy_yesterday', 'kWh'), '120 kWh energy undefined'],
    [zigbee('water_consumed', 'L'), '120 L water total_increasing'],
    [zigbee('gas', 'm³'), '120 m³ gas total_increasing'],
    [zigbee('flow_rate', 'm³/h'), '120 m³/h volume_flow_rate measurement'],
    [amount('flow_1', 'Flow', 'L/h', 'volume_flow_rate'), '2 L/min volume_flow_rate measurement'],
    [boiler('burner_hours'), '120 h duration total_increasing'],
    [boiler('fault_code'), '120 undefined undefined undefined'],
    [boiler('setpoint'), '120 °C temperature measurement'],
  ];
  const features = cases.map(([channel]) => sensor(channel));
  const device = makeDevice({ id: 'meter', port: 'any', address: '1' }, 'any', { name: 'Meter', model: '', features });
  const publish = (topic, payload) => watcher.client.publishAsync(topic, JSON.stringify(payload), { retain: true });
  const publishState = (value) =>
    publish(topics.device('meter', 'state'), Object.fromEntries(cases.map(([{ name }]) => [name, value])));
  await publishState(120);
  for (const { key, config } of entitiesOf(device, topics))
    await publish(`homeassistant/sensor/${key}/config`, { ...config, unique_id: key });
  for (const [{ name }, expected] of cases) {
    const shown = async () => {
      const { state, attributes = {} } = (await find(name)) ?? {};
      return `${Number(state)} ${attributes.unit_of_measurement} ${attributes.device_class} ${attributes.state_class}`;
    };
    await assertEventually(t, shown, expected, name, 10_000);
  }
  await publishState(null);
  await assertEventually(t, stateOf('flow_1'), 'unknown', 'an unknown flow stays unknown');
});

t.test('Home Assistant’s log is clean', async (t) => {
  await ha.stop();
  t.strictSame(ha.log, []);
});

t.teardown(wholeFile.end);
