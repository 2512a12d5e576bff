import fs from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import t from 'tap';
import { Rejection } from '#dist/core/errors';
import { readZigbee2Mqtt } from '#dist/importers/zigbee2mqtt/read-folder';
import { makeFolder, testProperty } from '../support/basics.js';
import { finished, hearthgate } from '../support/process.js';

const LAMP = '0x00124b0000000001';
const KEY = Array.from({ length: 16 }, (_, n) => n + 200);
const RECORDS = [
  { id: 1, type: 'Coordinator' },
  { id: 2, type: 'Router', ieeeAddr: LAMP },
  { id: 3, type: 'EndDevice', ieeeAddr: '0x0000000000000002' },
  { id: 4, type: 'Group', groupID: 7, members: [{ deviceIeeeAddr: LAMP, endpointID: 11 }] },
  { id: 5, type: 'Group', groupID: 901, members: [] },
];
const BACKUP = {
  pan_id: '1a62',
  extended_pan_id: '00124b0000000c00',
  channel: 11,
  network_key: { key: Buffer.from(KEY).toString('hex') },
};
const ZIGBEE2MQTT_FILES = {
  'configuration.yaml': `mqtt: { server: 'mqtt://broker.invalid', user: z, password: '!secret password', base_topic: z2m }
serial: { port: /dev/ttyUSB3, adapter: ember, rtscts: true }
advanced: { network_key: '!secret.yaml key' }
devices: [devices.yaml]
groups: { '7': { friendly_name: Hall } }
`,
  'secret.yaml': `password: hunter2\nkey: [${KEY}]\n`,
  'devices.yaml': `'${LAMP}': { friendly_name: Hall/Lamp, retain: true, transition: 2 }\n`,
  'database.db': RECORDS.map((record) => JSON.stringify(record)).join('\n'),
  'coordinator_backup.json': JSON.stringify(BACKUP),
  'external_converters/mine.js': '',
};

async function runImport(t, changedFiles = {}, existingFiles = {}) {
  const folder = makeFolder(existingFiles);
  const run = (...args) => finished(hearthgate(t, [...args, '--data', folder]));
  const result = await run('import', 'zigbee2mqtt', makeFolder({ ...ZIGBEE2MQTT_FILES, ...changedFiles }));
  const checked = result.code === 0 && JSON.parse((await run('check', '--json')).stdout);
  return { ...result, ...checked, folder, read: (name) => fs.readFileSync(join(folder, name), 'utf8') };
}

t.jobs = 2;

t.test('the network, names, options and groups are imported', async (t) => {
  const { stdout, settings, schema, read } = await runImport(t);
  t.hasStrict(settings, {
    mqtt: { url: 'mqtt://broker.invalid' },
    ports: [{ path: '/dev/ttyUSB3', adapter: 'ember', rtscts: true }],
  });
  t.strictSame(schema.devices, {
    hall_lamp: { port: 'zigbee', address: LAMP, name: 'Hall/Lamp', options: { transition: '2' }, zigbee2mqtt: 'z2m' },
    '0x0000000000000002': { port: 'zigbee', address: '0x0000000000000002', zigbee2mqtt: 'z2m' },
    hall: { port: 'zigbee', address: 'group/7', name: 'Hall', members: [`${LAMP}/11`], zigbee2mqtt: 'z2m' },
  });
  t.hasStrict(JSON.parse(read('zigbee/network.json')), {
    pan_id: 0x1a62,
    extended_pan_id: 'dd'.repeat(8),
    key: BACKUP.network_key.key,
  });
  t.equal(read('zigbee/database.db'), ZIGBEE2MQTT_FILES['database.db']);
  t.match(read('gateway.yaml'), /hunter2/);
  t.match(stdout, /external converters/);
  t.notMatch(stdout, /hunter2/);
});

t.test('the port is added to an existing gateway.yaml, whatever its list of ports looks like', async (t) => {
  const heating = '{ id: heating, driver: evohome, path: COM5 }';
  for (const ports of [
    `ports: # Mine.\n  # First.\n    - ${heating}\n`,
    `ports:\r\n- ${heating}\r\n`,
    'ports: []\n',
    'ports:\n',
    '',
  ]) {
    const before = `# Hello.\n${ports}log_level: warn\n`;
    const { settings, read, folder } = await runImport(t, {}, { 'gateway.yaml': before, 'zigbee/network.json': 'old' });
    t.strictSame(
      settings.ports.map(({ id }) => id),
      ports.includes('heating') ? ['zigbee', 'heating'] : ['zigbee'],
    );
    t.ok(
      before
        .replace(' []', '')
        .split(/\r?\n/)
        .every((line) => read('gateway.yaml').split(/\r?\n/).includes(line)),
    );
    const archive = fs.readdirSync(folder).find((name) => name.startsWith('zigbee.before'));
    t.equal(read(`${archive}/network.json`), 'old');
  }
});

t.test('a folder that would not resume its network is refused, and nothing is written', async (t) => {
  const cases = [
    [{ 'coordinator_backup.json': JSON.stringify({ ...BACKUP, network_key: { key: '00' } }) }, /differ in network_key/],
    [{ 'configuration.yaml': 'advanced: { pan_id: GENERATE }' }, /never started/],
    [{ 'secret.yaml': 'password: x' }, /takes key from secret.yaml, which does not/],
    [{ 'database.db': '' }, /database.db is missing or damaged/],
  ];
  for (const [changedFiles, stderr] of cases) {
    const result = await runImport(t, changedFiles);
    t.match(result, { code: 1, stderr });
    t.strictSame(fs.readdirSync(result.folder), []);
  }
});

const anySection = (...keys) => fc.oneof(fc.jsonValue(), fc.dictionary(fc.constantFrom(...keys), fc.jsonValue()));

testProperty(
  t,
  'any settings are read or refused',
  fc.property(
    fc.record(
      {
        mqtt: anySection('server', 'user'),
        serial: anySection('port', 'rtscts'),
        advanced: anySection('pan_id', 'network_key', 'channel'),
        devices: anySection(LAMP),
        groups: anySection('7'),
      },
      { requiredKeys: [] },
    ),
    (settings) => {
      const folder = {
        text: (name) => (name === 'database.db' ? ZIGBEE2MQTT_FILES[name] : undefined),
        yaml: () => settings,
        list: () => [],
      };
      try {
        return readZigbee2Mqtt(folder).entries.length >= 2;
      } catch (error) {
        return error instanceof Rejection;
      }
    },
  ),
);
