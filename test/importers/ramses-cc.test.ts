import fs from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import t from 'tap';
import { LOADERS } from '#dist/app/drivers';
import { runImport } from '#dist/importers/ramses-cc/index';
import { makeFolder, testProperty } from '../support/basics.js';
import { finished, hearthgate } from '../support/process.js';
import { importFiles } from './import-files.js';

const HIGH = 'I --- 37:100081 32:100080 --:------ 22F1 003 000307';
const LOW = 'I --- 37:100081 32:100080 --:------ 22F1 003 000107';
const MQTT = { domain: 'mqtt', data: { broker: 'broker.lan', port: 1883, username: 'ha', password: 'p@ss/1' } };

const OPTIONS = {
  serial_port: { port_name: '/dev/ttyUSB3', baudrate: 57600, timeout: 0, xonxoff: true },
  packet_log: { packet_log_prefix: 'packets', packet_log_retention_days: 3, rotate_bytes: 100_000 },
  ramses_rf: { disable_sending: true, disable_polling: true, max_zones: 12, use_native_ot: 'never' },
  scan_interval: 60,
  schema: {
    _owner: 'me',
    main_tcs: '01:145038',
    '01:145038': { system: { appliance_control: '10:100050' }, zones: { '00': { sensor: '34:100010' } } },
    '04:100011': { _alias: 'Bay window', _faked: null },
    '34:100010': { _faked: true },
    '32:100080': {
      _class: 'FAN',
      _scheme: 'climarad',
      _bound: '37:100081',
      _commands: { _comment: 'text', low: { verb: 'I', code: '22F1', payload: '000107' } },
      sensors: ['37:100082'],
    },
    '37:100081': { _class: 'REM', _faked: true, _commands: { high: ` ${HIGH}` } },
    '37:100082': { _class: 'CO2', _faked: true },
    '04:200011': { _owner: 'not-me' },
    '04:200012': { _skipped: true },
    '04:200013': { _disabled: true },
  },
};
const CACHE = {
  client_state: {
    schema: {
      main_tcs: '01:145038',
      '01:145038': {
        underfloor_heating: { '02:100061': { circuits: { '00': { zone_index: '01' }, '01': {} } } },
        zones: { '00': { _name: 'Lounge', sensor: null, actuators: ['04:100011'] }, '01': { _name: null } },
      },
      '01:200000': { zones: { '00': { sensor: '34:200010' } } },
      orphans_hvac: ['29:200020'],
    },
  },
  remotes: { '37:100081': { high: HIGH, deleted: LOW } },
  discovery: { devices: { '13:200050': { status: 'discarded' } } },
};

const entity = (unique_id, entity_id, more = {}) => ({ platform: 'ramses_cc', unique_id, entity_id, ...more });
const ENTITIES = [
  entity('01:145038', 'climate.controller'),
  entity('01:145038_00', 'climate.my_lounge'),
  entity('01:145038_00-heat_demand', 'sensor.01_145038_00_heat_demand', { icon: 'mdi:fire' }),
  entity('01:145038_02', 'climate.01_145038_02', { name: 'Attic', area_id: 'up' }),
  entity('01:145038_HW', 'water_heater.stored_hw'),
  entity('01:145038_HW-heat_demand', 'sensor.hw_heat_demand'),
  entity('01:145038_HW-relay_demand', 'sensor.hw_relay_demand'),
  entity('10:100050-flame_active', 'binary_sensor.flame'),
  entity('32:100080-param_3F', 'number.low_supply'),
  entity('32_100080_param_75', 'number.comfort'),
  entity('32:100080-bypass_position', 'binary_sensor.bypass'),
  entity('37:100082-co2_level', 'sensor.co2'),
  entity('29:200020-indoor_humidity', 'sensor.next_door'),
  entity('learn_event', 'event.learn'),
];
const DEVICES = [
  { identifiers: [['ramses_cc', '01:145038_00']], name: 'Lounge', name_by_user: 'Big room', area_id: 'down' },
  { identifiers: [['ramses_cc', '01:145038_01']], name: 'Kitchen' },
  { identifiers: [['ramses_cc', '01:145038_03']], name: 'RAD 01:145038_03' },
];
const AREAS = [
  { id: 'down', name: 'Downstairs' },
  { id: 'up', name: 'Upstairs' },
];
const STORAGE = {
  'core.config_entries': { entries: [MQTT, { domain: 'ramses_cc', data: {}, options: OPTIONS }] },
  'core.entity_registry': { entities: ENTITIES },
  'core.device_registry': { devices: DEVICES },
  'core.area_registry': { areas: AREAS },
  ramses_cc: CACHE,
};

function stored(storage) {
  return Object.fromEntries(
    Object.entries(storage).map(([key, data]) => [`.storage/${key}`, JSON.stringify({ version: 1, key, data })]),
  );
}

const ramsesCc = (files, dataFolder) => importFiles('ramses_cc', files, '', dataFolder);
const withOptions = (options, storage = {}) =>
  stored({ ...storage, 'core.config_entries': { entries: [MQTT, { domain: 'ramses_cc', options }] } });

t.test('a config entry, the storage and the registries become the two files', async (t) => {
  const { settings, port, at, ignored, notes } = await ramsesCc(stored(STORAGE));
  t.strictSame(settings.mqtt, { url: 'mqtt://broker.lan:1883', username: 'ha', password: 'p@ss/1' });
  t.hasStrict(port, { path: '/dev/ttyUSB3', baud_rate: '57600', listen_only: 'true', controller: '01:145038' });
  t.equal(port.poll, '0');
  t.hasStrict(port, { packet_log: 'true', packet_log_size: '100000', packet_log_files: '3' });
  t.hasStrict(at['01:145038/00'], {
    name: 'Big room',
    area: 'Downstairs',
    sensor: '34:100010',
    actuators: ['04:100011'],
  });
  t.hasStrict(at['01:145038/01'], { name: 'Kitchen', circuits: ['02:100061/00'] });
  t.hasStrict(at['01:145038/02'], { name: 'Attic', area: 'Upstairs' });
  t.equal(at['01:145038/03'].name, undefined);
  t.hasStrict(at['04:100011'], { name: 'Bay window', area: 'Downstairs' });
  t.equal(at['34:100010'].source, 'faked_sensors/34_100010');
  t.equal(at['37:100082'].measures, 'co2');
  t.hasStrict(at['32:100080'], { class: 'fan', make: 'climarad', remote: '37:100081' });
  t.strictSame(at['32:100080'].commands, { low: LOW });
  t.strictSame(at['37:100081'].commands, { high: HIGH });
  t.strictSame(ignored.evohome, ['04:200011', '04:200012', '04:200013', '13:200050']);
  t.notMatch(Object.keys(at).join(), ':200');
  t.match(notes, '01:200000, 34:200010, 29:200020: not known to be yours');
  t.match(notes, 'no counterpart: "ramses_rf.use_native_ot".');
  t.notMatch(notes, 'p@ss');
});

t.test('each entity id goes to its counterpart, or is listed', async (t) => {
  const { at, notes } = await ramsesCc(stored(STORAGE));
  t.strictSame(at['01:145038/00'].entity_ids, {
    thermostat: 'climate.my_lounge',
    heat_demand: 'sensor.01_145038_00_heat_demand',
  });
  t.strictSame(at['01:145038/HW'].entity_ids, {
    water_heater: 'water_heater.stored_hw',
    heat_demand: 'sensor.hw_relay_demand',
  });
  t.strictSame(at['10:100050'].entity_ids, { flame: 'binary_sensor.flame' });
  t.strictSame(at['32:100080'].entity_ids, {
    low_supply_rate: 'number.low_supply',
    comfort_temperature: 'number.comfort',
  });
  t.strictSame(at['37:100082'].entity_ids, { co2: 'sensor.co2' });
  t.match(notes, 'same domain: binary_sensor.bypass, climate.controller, event.learn, sensor.hw_heat_demand.');
  t.match(notes, 'devices are left out: sensor.next_door.');
  t.match(notes, 'or an icon: sensor.01_145038_00_heat_demand.');
});

t.test('after the integration is deleted, the storage and the deleted entities are enough', async (t) => {
  const entities = [{ platform: 'template', unique_id: 'a', entity_id: 'water_heater.stored_hw' }];
  const registry = { entities, deleted_entities: ENTITIES.slice(0, 3).concat(ENTITIES[4]) };
  const { port, at, notes } = await ramsesCc(stored({ ramses_cc: CACHE, 'core.entity_registry': registry }));
  t.equal(port.controller, '01:145038');
  t.equal(at['01:145038/00'].entity_ids.thermostat, 'climate.my_lounge');
  t.match(notes, 'another integration now has them: water_heater.stored_hw');
  t.match(notes, 'the port, because it was not found');
  t.match(notes, 'had picked 01:145038');
});

t.test('a house with only a fan does not get the controller that ramses_cc has heard', async (t) => {
  const options = { serial_port: 'COM3', known_list: { '32:100080': { class: 'FAN' } } };
  const { port, at } = await ramsesCc(withOptions(options, { ramses_cc: { client_state: CACHE.client_state } }));
  t.equal(port.controller, undefined);
  t.strictSame(Object.keys(at), ['32:100080']);
});

t.test('a valve in the known list shows which controller is the user’s', async (t) => {
  const { port } = await ramsesCc(
    withOptions({ serial_port: 'COM3', known_list: { '04:100011': {} } }, { ramses_cc: CACHE }),
  );
  t.equal(port.controller, '01:145038');
});

t.test('a ventilation device without a class gets it from its entities', async (t) => {
  const entities = [entity('32:100080-co2_level', 'sensor.co2'), entity('32:100080-fan_info', 'sensor.info')];
  const { at } = await ramsesCc(
    withOptions({ schema: { orphans_hvac: ['32:100080'] } }, { 'core.entity_registry': { entities } }),
  );
  t.hasStrict(at['32:100080'], { class: 'fan', entity_ids: { co2: 'sensor.co2', activity: 'sensor.info' } });
});

t.test('beside a known list, the learned commands come from the storage', async (t) => {
  const commands = { high: HIGH, 'Boost!': 'I 37:100081 32:100080 22F1 000107', broken: 'RQ 1' };
  const options = { known_list: { '37:100081': { class: 'REM', commands } } };
  const { at, notes } = await ramsesCc(withOptions(options, { ramses_cc: { remotes: { '37:100081': { low: LOW } } } }));
  t.strictSame(at['37:100081'].commands, { low: LOW, high: HIGH, boost: LOW });
  t.match(notes, 'It is now "boost"');
  t.match(notes, '"broken" of 37:100081, because it is not a valid frame');
});

t.test('YAML that a config entry has replaced gives only its commands and its block list', async (t) => {
  const known_list = { '37:100081': { commands: { high: HIGH } } };
  const yaml = JSON.stringify({ ramses_cc: { serial_port: '/dev/old', known_list, block_list: ['04:200011'] } });
  const options = { serial_port: '/dev/new', schema: { '37:100081': { _class: 'REM' } } };
  const { port, at, ignored } = await ramsesCc({ ...withOptions(options), 'configuration.yaml': yaml });
  t.equal(port.path, '/dev/new');
  t.strictSame(at['37:100081'].commands, { high: HIGH });
  t.strictSame(ignored.evohome, ['04:200011']);
});

t.test('the port', async (t) => {
  const esp = 'mqtt://ha:p%40ss%2F1@broker.lan:1883';
  const cases = [
    [{ serial_port: 'socket://stick.lan:5000' }, 'tcp://stick.lan:5000'],
    [{ serial_port: 'rfc2217://stick.lan:5000?timeout=3' }, 'tcp://stick.lan:5000', /options after.*raw mode/s],
    [{ serial_port: { port_name: 'mqtt://u:p@esp.lan:1883' } }, 'mqtt://u:p@esp.lan:1883'],
    [{ serial_port: { port_name: 'mqtt_ha' }, mqtt_hgi_id: '18:000730' }, `${esp}/RAMSES/GATEWAY`],
    [{ mqtt_use_ha: true, mqtt_topic: 'my/esp', mqtt_hgi_id: '18:100009' }, `${esp}/my/esp/18:100009`],
    [{ serial_port: 'zigbee://00:11/0xfc00' }, '/dev/ttyUSB0', /the port, because it is not a serial port/],
    [{ serial_port: { port_name: 'COM3', baudrate: 'fast' } }, 'COM3', /baudrate, because "fast"/],
  ];
  for (const [options, path, note] of cases) {
    const { port, notes } = await ramsesCc(withOptions(options));
    t.equal(port.path, path);
    if (note) t.match(notes, note);
  }
});

t.test('YAML is read with its includes, secrets and packages', async (t) => {
  const section = `serial_port: !secret stick
01:145038:
  zones:
    0: { sensor: 01:145038 }
known_list: !include_dir_merge_named known
`;
  const others = `automation: !include missing.yaml
sensor: !include_dir_merge_list sensors
http: { a: !env_var A b, c: !secret missing, d: !input e, f: !unknown g }
sensor: []
`;
  const layouts = [
    { 'configuration.yaml': `${others}ramses_cc: !include parts/ramses.yaml`, 'parts/ramses.yaml': section },
    { 'configuration.yaml': 'ramses_cc: !include /config/parts/ramses.yaml', 'parts/ramses.yaml': section },
    {
      'configuration.yaml': `${others}homeassistant:\n  packages: !include_dir_named parts`,
      'parts/heating.yaml': `ramses_cc:\n${section.replace(/^(?=.)/gm, '  ')}`,
    },
    {
      'configuration.yaml': 'homeassistant: { packages: { heating: !include parts/heating.yaml } }',
      'parts/heating.yaml': 'ramses_cc: !include ramses.yaml',
      'parts/ramses.yaml': section,
    },
  ];
  for (const layout of layouts) {
    const files = {
      ...layout,
      'secrets.yaml': 'stick: /dev/ttyACM7',
      'parts/known/a.yaml': '04:100011: { alias: 007 }',
    };
    const { port, at, notes } = await ramsesCc(files);
    t.equal(port.path, '/dev/ttyACM7');
    t.equal(at['01:145038/00'].sensor, '01:145038');
    t.equal(at['04:100011'].name, '007');
    t.notMatch(notes, 'missing');
  }
});

t.test('a damaged part costs only that part', async (t) => {
  for (const name of Object.keys(STORAGE)) {
    const { at, notes } = await ramsesCc({ ...stored(STORAGE), [`.storage/${name}`]: '{"data": {' });
    t.match(notes, `.storage/${name}`);
    t.ok(at['01:145038/00'], name);
  }
  const cases = [
    ['serial_port: !secret stick', /!secret "stick" in configuration.yaml: secrets.yaml does not have it/],
    ['serial_port: !env_var STICK', /!env_var "STICK".*only Home Assistant knows/],
    ['known_list: !include none.yaml', /"none.yaml".*no such file/],
    ['known_list: !include broken.yaml', /broken.yaml:\d/],
    ['known_list: !include loop.yaml', /files include each other/],
  ];
  for (const [line, note] of cases) {
    const { at, notes } = await ramsesCc({
      'configuration.yaml': `ramses_cc:\n  ${line}\n  01:145038: {}`,
      'broken.yaml': 'a: [',
      'loop.yaml': 'a: !include loop.yaml',
    });
    t.match(notes, note);
    t.ok(at['01:145038'], line);
  }
});

t.test('an entity registry may be larger than our own files', async (t) => {
  const registry = { entities: [...ENTITIES, { name: 'x'.repeat(5 * 2 ** 20) }] };
  const { at } = await ramsesCc(stored({ ...STORAGE, 'core.entity_registry': registry }));
  t.equal(at['01:145038/00'].entity_ids.thermostat, 'climate.my_lounge');
});

t.test('a second import changes nothing, and keeps the lines of the user', async (t) => {
  const { dataFolder } = await ramsesCc(stored(STORAGE));
  const path = join(dataFolder, 'schema.yaml');
  const edited = fs.readFileSync(path, 'utf8').replace('Big room', 'Den # mine').replace('my_lounge', 'den');
  fs.writeFileSync(path, edited);
  const { notes } = await ramsesCc(stored(STORAGE), dataFolder);
  t.equal(fs.readFileSync(path, 'utf8'), edited);
  t.match(notes, 'name, entity_ids of big_room, which stays as it is');
  t.match(notes, 'already has the port evohome');
});

t.test('an entry that the house already has gets its entity ids', async (t) => {
  const dataFolder = makeFolder({
    'gateway.yaml': 'ports: [{ id: heating, driver: evohome, path: /dev/ttyUSB9 }]',
    'schema.yaml': `devices:
  den: { port: heating, address: 01:145038/00 }
  attic: { port: heating, address: 29:200020, class: air_sensor }
ignored: { heating: [04:100011] }
`,
  });
  const { at, ignored } = await ramsesCc(stored(STORAGE), dataFolder);
  t.equal(at['01:145038/00'].entity_ids.thermostat, 'climate.my_lounge');
  t.strictSame(at['29:200020'].entity_ids, { humidity: 'sensor.next_door' });
  t.equal(at['04:100011'], undefined);
  t.hasStrict(ignored.heating, ['04:100011', '04:200011']);
});

t.test('the command writes nothing in Home Assistant’s folder, and gives the order of the steps', async (t) => {
  const folder = makeFolder(stored(STORAGE));
  const link = join(makeFolder(), 'link');
  fs.symlinkSync(folder, link);
  const run = (path, data) => finished(hearthgate(t, ['import', 'ramses_cc', path, '--data', data]));
  const [good, inside, empty] = await Promise.all([
    run(folder, makeFolder()),
    run(folder, join(link, 'data')),
    run(makeFolder({ 'configuration.yaml': 'a: [' }), makeFolder()),
  ]);
  t.match(good, { code: 0, stdout: /delete the RAMSES RF integration/ });
  t.match(inside, { code: 1, stderr: /is inside/ });
  t.match(empty, { code: 1, stderr: /there is no ramses_cc.*configuration.yaml:\d/s });
  t.strictSame(fs.readdirSync(folder), ['.storage']);
});

/** The same data, with the value that `steps` leads to replaced. */
function mangled(data, [step, ...steps], value) {
  const keys = typeof data === 'object' && data !== null ? Object.keys(data) : [];
  if (step === undefined || keys.length === 0) return value;
  const key = keys[step % keys.length];
  return Object.assign(Array.isArray(data) ? [...data] : { ...data }, { [key]: mangled(data[key], steps, value) });
}

const YAML = `ramses_cc:\n  serial_port: !secret a\n  known_list: !include configuration.yaml\n  01:145038: { zones: { 0: } }\n`;
const junk = fc.oneof(
  fc.jsonValue(),
  fc.constantFrom('01:145038', '18:000730', '63:262142', '04:100011', '<area>', ' '),
);
testProperty(
  t,
  'mangled files still give an import that the gateway accepts',
  fc.asyncProperty(
    fc.array(fc.nat(), { minLength: 2, maxLength: 8, size: 'max' }),
    junk,
    fc.nat(YAML.length),
    fc.string({ unit: fc.constantFrom(...' \n:!&*[{-a'), maxLength: 4 }),
    async (steps, value, at, text) => {
      const yaml = YAML.slice(0, at) + text + YAML.slice(at);
      const folder = makeFolder({ ...stored(mangled(STORAGE, steps, value)), 'configuration.yaml': yaml });
      await runImport(folder, { dataFolder: makeFolder(), drivers: LOADERS, environment: {}, progress() {} });
    },
  ),
  40,
);
