/** A stand-in for ramses_cc records history in Home Assistant. The gateway then takes over its entity ids. */
import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { YamlDocument } from '#dist/config/yaml-document';
import { systemClock } from '#dist/core/time/clock';
import { EvohomeSimulator } from '#dist/simulators/evohome/index';
import { DEMO_HOUSE } from '#dist/simulators/evohome/plan';
import { serve } from '#dist/simulators/simulator';
import { eventually, makeFolder } from '../support/basics.js';
import { startMosquitto } from '../support/mosquitto.js';
import { finished, hearthgate, ROOT } from '../support/process.js';
import { assertEventually } from './assert-eventually.js';
import { HomeAssistant } from './home-assistant.js';

t.setTimeout(600_000);

const OLD_ENTITIES = [
  ['01:145038_00', '01:145038_00', 'climate.01_145038_00', 'off'],
  ['01:145038_01', '01:145038_01', 'climate.01_145038_01', 'off'],
  ['01:145038_HW', '01:145038_HW', 'water_heater.stored_hw', 'off'],
  ['34:100010', '34:100010-temperature', 'sensor.thm_34_100010_temperature', '3.5'],
  ['04:100021', '04:100021-temperature', 'sensor.trv_04_100021_temperature', '4.5'],
];
/** The user gives the thermostat's sensor the id that the gateway would give to the sensor of the zone "Big room". */
const RENAME = { entity_id: 'sensor.thm_34_100010_temperature', new_entity_id: 'sensor.big_room_temperature' };
const OLD_STATES = Object.fromEntries(
  OLD_ENTITIES.map(([, , id, state]) => [id === RENAME.entity_id ? RENAME.new_entity_id : id, state]),
);
const WANTED_IDS = {
  '01_145038_00_thermostat': 'climate.01_145038_00',
  '01_145038_01_thermostat': 'climate.01_145038_01',
  '01_145038_HW_water_heater': 'water_heater.stored_hw',
  '34_100010_temperature': 'sensor.big_room_temperature',
  '04_100021_temperature': 'sensor.trv_04_100021_temperature',
};
const ZONES = { '00': { sensor: '34:100010' }, '01': { sensor: '04:100021', actuators: ['04:100021'] } };
const CONTROLLER_ONLY = 'devices: { controller: { port: evohome, address: 01:145038 } }';
const EXPECTED_WARNINGS = /custom integration ramses_cc|Cannot migrate history for entity_id `\w+\.\w+_2`/;

t.test('the entities of ramses_cc keep their ids and their history', async (t) => {
  const startTime = new Date().toISOString();
  const broker = await startMosquitto(t);
  const simulator = new EvohomeSimulator(systemClock, [DEMO_HOUSE]);
  const stick = await serve(simulator, 0);
  t.teardown(stick.close);
  const ha = new HomeAssistant(t, broker.port);
  fs.cpSync(join(ROOT, 'test/ha/stand-in'), join(ha.folder, 'custom_components/ramses_cc'), { recursive: true });
  const options = {
    serial_port: { port_name: `socket://127.0.0.1:${stick.port}` },
    schema: { '01:145038': { zones: ZONES } },
  };
  await ha.start({ recorder: { commit_interval: 0 }, history: {}, ramses_cc: { options, entities: OLD_ENTITIES } });

  const oldDevice = await eventually(async () =>
    (await ha.send('config/device_registry/list')).find(({ name }) => name === '01:145038_00'),
  );
  const { area_id } = await ha.send('config/area_registry/create', { name: 'Downstairs' });
  // Just after its start, Home Assistant saves a registry in three minutes. A second change makes that ten seconds.
  await ha.send('config/device_registry/update', { device_id: oldDevice.id, name_by_user: 'Big room' });
  await ha.send('config/device_registry/update', { device_id: oldDevice.id, area_id });
  await ha.send('config/entity_registry/update', RENAME);
  await ha.send('config/entity_registry/update', { entity_id: RENAME.new_entity_id, icon: 'mdi:sofa' });
  const isSaved = (name, text) => {
    const path = join(ha.folder, '.storage', name);
    return fs.existsSync(path) && fs.readFileSync(path, 'utf8').includes(text);
  };
  const saved = { entity: RENAME.new_entity_id, device: 'Big room', area: 'Downstairs' };
  await eventually(() => Object.entries(saved).every(([name, text]) => isSaved(`core.${name}_registry`, text)));

  const importInto = async (folder) => {
    const { stderr } = await finished(hearthgate(t, ['import', 'ramses_cc', ha.folder, '--data', folder]));
    t.equal(stderr, '');
    return new YamlDocument(fs.readFileSync(join(folder, 'schema.yaml'), 'utf8'), 'schema.yaml').value;
  };
  const folder = makeFolder();
  const schema = await importInto(folder);
  const run = (devices, env = {}) => {
    fs.writeFileSync(join(folder, 'schema.yaml'), JSON.stringify({ ...schema, devices }));
    return hearthgate(t, ['run', '--data', folder], { env: { HEARTHGATE_WEB_ENABLED: 'false', ...env } });
  };
  const ourEntity = async (key) =>
    (await ha.entities()).find(({ unique_id }) => unique_id === `hearthgate_evohome_${key}`);
  const kitchenId = async () => (await ourEntity('01_145038_01_thermostat'))?.entity_id;

  // The kitchen is tried out too early, while ramses_cc is only disabled. The other devices follow the manual.
  const [entry_id] = oldDevice.config_entries ?? [oldDevice.config_entry_id];
  await ha.send('config_entries/disable', { entry_id, disabled_by: 'user' });
  const kitchen = { zone_01: schema.devices.zone_01, zone_01_valve: schema.devices.zone_01_valve };
  const trial = run(kitchen);
  await assertEventually(t, kitchenId, 'climate.01_145038_01_2', 'a disabled integration keeps its ids');
  await trial.stop();
  await ha.request('DELETE', `/api/config/config_entries/entry/${entry_id}`);
  const withdrawal = run(kitchen, { HEARTHGATE_HOMEASSISTANT_ENABLED: 'false' });
  await assertEventually(t, async () => (await ha.entities()).length, 0, 'the entities of the trial are withdrawn');
  await withdrawal.stop();

  const takeoverTime = Date.now() / 1000;
  run(schema.devices);
  const ids = async () => {
    const pairs = Object.keys(WANTED_IDS).map(async (key) => [key, (await ourEntity(key))?.entity_id]);
    return Object.fromEntries(await Promise.all(pairs));
  };
  await assertEventually(t, ids, WANTED_IDS, 'the ids are taken over');
  const lounge = await ourEntity('01_145038_00_thermostat');
  t.equal(lounge.device.name, 'Big room');
  t.equal(lounge.area, 'Downstairs');

  const continuingHistories = async () => {
    const fields = { start_time: startTime, entity_ids: Object.keys(OLD_STATES), significant_changes_only: false };
    const history = await ha.send('history/history_during_period', fields);
    return Object.keys(OLD_STATES).filter((id) => {
      const hasOldState = history[id]?.some(({ s, lu }) => s === OLD_STATES[id] && lu < takeoverTime);
      return hasOldState && history[id].some(({ s, lu }) => lu > takeoverTime && !/^un(known|available)$/.test(s));
    });
  };
  await assertEventually(t, continuingHistories, Object.keys(OLD_STATES), 'each history has old and new states');

  await eventually(() => !isSaved('core.config_entries', 'ramses_cc') && isSaved('core.entity_registry', 'orphaned'));
  const lateImport = JSON.stringify(await importInto(makeFolder({ 'schema.yaml': CONTROLLER_ONLY })));
  t.match(lateImport, 'climate.01_145038_00', 'an import after the deletion still finds the ids');
  await ha.stop();
  t.strictSame(
    ha.log.filter((line) => !EXPECTED_WARNINGS.test(line)),
    [],
  );
});
