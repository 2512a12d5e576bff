import fs from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import t from 'tap';
import { Rejection } from '#dist/core/errors';
import { importEvoGateway } from '#dist/importers/evogateway/folder';
import { makeFolder, testProperty } from '../support/basics.js';
import { finished, hearthgate } from '../support/process.js';

const V4 = `# Ours
[Serial Port]
COM_PORT = /dev/ttyUSB1
[MQTT]
mqtt_server: broker.lan
MQTT_USER = evo
MQTT_PW = 0123%; #x
MQTT_ROOT_TOPIC = evohome/mygateway
HA_DISCOVERY_ENABLED = yes
[Misc]
MIN_ROW_LENGTH = 160
DISPLAY_COLOURS = {
    "a": "b" }
`;
const V3 =
  '[MQTT]\r\nMQTT_SERVER = broker.lan\r\nMQTT_PUB_TOPIC = evohome/evogateway\r\nMQTT_SUB_TOPIC = evohome/cmd\r\n[MISC]\r\nDISABLE_SENDING = True\r\n';
const SCHEMA = {
  main_tcs: '01:100000',
  '01:100000': {
    system: { appliance_control: '10:100006' },
    stored_hotwater: { sensor: '07:100003', hotwater_valve: null },
    underfloor_heating: { '02:100007': { circuits: { '00': { zone_idx: '01' }, '01': { zone_idx: null } } } },
    zones: {
      '00': { _name: 'Living Room', class: 'radiator_valve', sensor: '04:100001', actuators: ['04:100001'] },
      '01': { _name: null, class: 'underfloor_heating', sensor: '34:100002', actuators: [] },
    },
  },
  '01:200000': { zones: { '00': { sensor: '34:200010' } } },
  '32:100020': { remotes: ['37:100021'] },
  orphans_heat: ['13:240000'],
  block_list: { '04:250000': {} },
  known_list: {
    '04:100001': { alias: 'Bay: "Window"' },
    '34:200010': {},
    '37:100021': { class: 'REM', scheme: 'orcon' },
    '18:100009': { class: 'HGI' },
    '22:100008': null,
  },
};

async function importAndCheck(t, files, data = makeFolder()) {
  const run = await finished(hearthgate(t, ['import', 'evogateway', makeFolder(files), '--data', data]));
  const { stdout } = await finished(hearthgate(t, ['check', '--json', '--data', data]));
  return { ...run, data, ...JSON.parse(stdout || '{}') };
}

t.jobs = 3;

t.test('a v4 folder becomes gateway.yaml and schema.yaml, with evoGateway’s topics enabled', async (t) => {
  const { code, stdout, data, settings, schema } = await importAndCheck(t, {
    'config/evogateway.cfg': V4,
    'config/ramses_rf_schema.json': JSON.stringify(SCHEMA),
  });
  t.equal(code, 0);
  t.hasStrict(settings, {
    mqtt: { url: 'mqtt://broker.lan:1883', username: 'evo' },
    ports: [{ id: 'heating', path: '/dev/ttyUSB1', controller: '01:100000' }],
    evogateway: {
      enabled: true,
      layout: 'v4',
      root_topic: 'evohome/mygateway',
      command_topic: 'evohome/mygateway/system/_command',
      json: true,
      key_values: true,
      discovery: true,
      id_prefix: 'evo_gateway',
    },
  });
  t.match(fs.readFileSync(join(data, 'gateway.yaml'), 'utf8'), '0123%; #x');
  t.hasStrict(schema, {
    devices: {
      living_room: {
        address: '01:100000/00',
        name: 'Living Room',
        area: 'Living Room',
        alias: 'Living Room',
        actuators: ['04:100001'],
      },
      bay_window: { address: '04:100001', alias: 'Bay: "Window"', area: 'Living Room' },
      zone_01: { circuits: ['02:100007/00'], sensor: '34:100002' },
      hot_water: { sensor: '07:100003' },
      device_32_100020: { class: 'fan', make: 'orcon', remote: '37:100021' },
      device_22_100008: { address: '22:100008' },
    },
    ignored: { heating: ['04:250000'] },
  });
  t.notMatch(JSON.stringify(schema.devices), /:200|13:24|18:/);
  t.match(
    stdout,
    /01:200000, 34:200010, 13:240000: not known to be yours.*\[Misc\] MIN_ROW_LENGTH, \[Misc\] DISPLAY_COLOURS/s,
  );
  t.notMatch(stdout, '0123');
});

t.test('a v3 folder has its names in two more files', async (t) => {
  const files = {
    'evogateway.cfg': `\ufeff${V3}`,
    'ramsesrf_schema.json': JSON.stringify(SCHEMA),
    'devices.json': '{"34:100002": {"alias": "Wall"}}',
    'zones.json': Buffer.from('{"01": "Küche"}', 'latin1'),
  };
  const { settings, schema } = await importAndCheck(t, files);
  t.hasStrict(settings, {
    ports: [{ listen_only: true }],
    evogateway: {
      layout: 'v3',
      command_topic: 'evohome/cmd',
      json: false,
      key_values: true,
      gateway_name: 'EvoGateway',
    },
  });
  t.hasStrict(schema.devices, { kuche: { alias: 'Küche' }, wall: { address: '34:100002', area: 'Küche' } });
});

t.test('existing files are kept, and a bad folder changes nothing', async (t) => {
  const data = makeFolder({ 'gateway.yaml': '# mine\n', 'schema.yaml': 'version: 1 # mine too\n' });
  const cases = [
    [{}, /no evogateway.cfg/],
    [{ 'evogateway.cfg': `${V4}oops` }, /evogateway.cfg:14/],
    [{ 'evogateway.cfg': V4, 'ramses_rf_schema.json': '{,}' }, /ramses_rf_schema.json:1 is not/],
    [{ 'evogateway.cfg': V4.replace('evohome/', '$SYS/') }, /Nothing was written/],
  ];
  for (const [files, stderr] of cases)
    t.match(await finished(hearthgate(t, ['import', 'evogateway', makeFolder(files), '--data', data])), {
      code: 1,
      stderr,
    });
  t.strictSame(fs.readdirSync(data), ['gateway.yaml', 'schema.yaml']);
  t.match((await importAndCheck(t, { 'evogateway.cfg': V4 }, data)).stdout, /first run scans/);
  await importAndCheck(t, { 'evogateway.cfg': V4 }, data);
  const firstBackup = (name) => fs.readFileSync(join(data, `backups/${name}.before-import-1`), 'utf8');
  t.equal(firstBackup('gateway.yaml'), '# mine\n');
  t.equal(firstBackup('schema.yaml'), 'version: 1 # mine too\n');
});

t.test('nothing is written inside the folder that is imported', async (t) => {
  const folder = makeFolder({ 'evogateway.cfg': V4 });
  t.match(await finished(hearthgate(t, ['import', 'evogateway', '.'], { cwd: folder })), {
    code: 1,
    stderr: /is inside/,
  });
  t.strictSame(fs.readdirSync(folder), ['evogateway.cfg']);
});

const junk = fc.string({ unit: fc.constantFrom(...' \n=:[];#a'), maxLength: 5 });
const mangledSchema = fc
  .tuple(
    fc.constantFrom(...Object.keys(SCHEMA)),
    fc.constantFrom('zones', 'system', 'underfloor_heating', 'stored_hotwater'),
    fc.jsonValue(),
    fc.jsonValue(),
  )
  .map(([key, part, first, second]) =>
    JSON.stringify({ ...SCHEMA, '01:100000': { ...SCHEMA['01:100000'], [part]: first }, [key]: second }),
  );
testProperty(
  t,
  'mangled files give an import or a clear refusal',
  fc.property(fc.nat(V4.length), fc.nat(9), junk, mangledSchema, (at, cut, text, schema) => {
    const files = { 'evogateway.cfg': V4.slice(0, at) + text + V4.slice(at + cut), 'ramses_rf_schema.json': schema };
    try {
      return Array.isArray(importEvoGateway((name) => files[name]).notes);
    } catch (error) {
      return error instanceof Rejection;
    }
  }),
  1000,
);
