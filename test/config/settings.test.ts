import fs from 'node:fs';
import fc from 'fast-check';
import t from 'tap';
import { LOADERS, loadAllDrivers } from '#dist/app/drivers';
import { formatFault } from '#dist/config/fault';
import { schemaJsonSchema, settingsJsonSchema } from '#dist/config/json-schema';
import { readSettings } from '#dist/config/settings';
import { STARTER_SETTINGS } from '#dist/config/starter-files';
import { testProperty } from '../support/basics.js';

const SETTINGS = `mqtt:
  url: mqtt://localhost:1883
  username: hearthgate
  password: 0123
ports:
  - id: heating
    driver: evohome
    path: /dev/ttyUSB0
    controller: 01:145038
`;

const read = (text, environment = {}) => readSettings(text, environment, LOADERS);
const faultsOf = async (text, environment = {}) => (await read(text, environment)).faults.map(formatFault);

t.test('scalars are read as typed, and the rest has defaults', async (t) => {
  t.hasStrict((await read(SETTINGS)).settings, {
    mqtt: { password: '0123', base_topic: 'hearthgate' },
    homeassistant: { enabled: true, discovery_prefix: 'homeassistant' },
    ports: [{ controller: '01:145038', watchdog: 600, listen_only: false }],
  });
});

t.test('the starter file works as it is, and with its examples uncommented', async (t) => {
  t.strictSame((await read(STARTER_SETTINGS)).settings.ports, []);
  t.match((await read(STARTER_SETTINGS.replace(/^ {2}# /gm, '  '))).settings, {
    mqtt: { username: 'hearthgate' },
    ports: [{ id: 'heating' }],
  });
});

t.test('every fault is reported with its line and the fix', async (t) => {
  const text = `${SETTINGS.replace('password', 'pasword').replace('01:145038', '04:145038')}    listen_only: perhaps
  - id: other
    driver: evohom
log_level: loud
`;
  t.match(
    (await faultsOf(text)).sort((a, b) => a.localeCompare(b, 'en', { numeric: true })),
    [
      'gateway.yaml:4: unknown key "pasword". Did you mean "password"?',
      /^gateway.yaml:9: controller must be the id of a controller/,
      'gateway.yaml:10: listen_only must be true or false, not "perhaps".',
      /^gateway.yaml:12: unknown driver "evohom". Did you mean "evohome"/,
      /^gateway.yaml:13: log_level must be one of debug, info, warn, error/,
    ],
  );
});

t.test('two ports cannot share an id or a stick', async (t) => {
  t.match(await faultsOf(`${SETTINGS}  - { id: heating, driver: evohome, path: /dev/ttyUSB0 }\n`), [
    /:10: .*same id/,
    /:10: .*same path/,
  ]);
});

t.test('the environment overrides single keys, and is named in its own faults', async (t) => {
  const environment = {
    HEARTHGATE_MQTT_PASSWORD: 'other',
    HEARTHGATE_LOG_LEVEL: 'debug',
    HEARTHGATE_PORTS_HEATING_PATH: 'tcp://127.0.0.1:5000',
    HEARTHGATE_DATA: '/x',
  };
  t.hasStrict((await read(SETTINGS, environment)).settings, {
    log_level: 'debug',
    mqtt: { username: 'hearthgate', password: 'other' },
    ports: [{ path: 'tcp://127.0.0.1:5000' }],
  });
  t.match(await faultsOf(SETTINGS, { HEARTHGATE_MQTT_PASWORD: 'x' }), [/^HEARTHGATE_MQTT_PASWORD: unknown key/]);
});

t.test('listening beyond loopback needs a password', async (t) => {
  t.match(await faultsOf('mqtt: { embedded_host: 0.0.0.0 }\nweb: { host: 0.0.0.0 }'), [
    /:1: .*mqtt.password/,
    /:2: .*web.password/,
  ]);
  t.strictSame(await faultsOf('mqtt: { embedded_host: 0.0.0.0, username: a, password: b }'), []);
});

t.test('a secret shows in no fault and no listing', async (t) => {
  const broken = [
    'mqtt:\n  password: hunter2: x',
    'mqtt:\n  password: [hunter2]',
    'mqtt:\n  password: *hunter2',
    'mqtt:\n  url: http://a:hunter2@b',
    'mqtt:\n  password: "hunter2',
    'mqtt:\n  password:hunter2\n',
  ];
  for (const text of broken) t.match((await faultsOf(text)).join(), /^(?!.*hunter2)gateway.yaml:\d/, text);
  const { masked } = await read('mqtt: { url: "mqtt://a:hunter2@b", password: hunter2 }\nweb: { password: hunter2 }');
  t.notMatch(JSON.stringify(masked), 'hunter2');
});

t.test('the JSON Schemas for editors are current ("npm run json-schema" writes them)', async (t) => {
  const drivers = await loadAllDrivers();
  const stored = (name) => JSON.parse(fs.readFileSync(`json-schema/${name}.json`, 'utf8'));
  t.strictSame(stored('gateway'), JSON.parse(JSON.stringify(settingsJsonSchema(drivers))));
  t.strictSame(stored('schema'), JSON.parse(JSON.stringify(schemaJsonSchema(drivers))));
});

const junk = fc.string({ unit: fc.constantFrom(...' \n\t-:#[]{}&*!|>"\',~?%a1'), maxLength: 6 });
testProperty(
  t,
  'a mangled file is read whole, or has faults',
  fc.asyncProperty(fc.nat(SETTINGS.length), fc.nat(20), junk, async (at, cut, text) => {
    const { settings, ports, faults } = await read(SETTINGS.slice(0, at) + text + SETTINGS.slice(at + cut));
    const isWhole = settings !== undefined && ports.every((port) => port.settings);
    return isWhole || faults.length > 0;
  }),
  1000,
);
