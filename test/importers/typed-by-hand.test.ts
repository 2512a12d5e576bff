/** What people type into the files of other tools is read as those tools read it, or refused with its cause. */
import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { importFiles } from './import-files.js';

const LAMP = '0x00124b0000000001';
const DATABASE = `{"id":1,"type":"Coordinator"}\n{"id":2,"type":"Router","ieeeAddr":"${LAMP}"}\n`;
const MODULE = '<Module type="VMB2BLE" address="0D"><Caption>Blinds</Caption></Module>';
const HOST = '<NetworkHost>signum.invalid</NetworkHost><NetworkPort>27015</NetworkPort>';
const AWKWARD_TEXTS = [
  'nUll',
  '#Winter1',
  `"it's" #b ;c %d% e=f: \\n`,
  '0123',
  '21,5',
  'Null',
  '!secret',
  '*a {b} [c] $& &amp; <1> Küche\u00a0℃ 🔥',
];

const evoGateway = (cfg, files = {}) => importFiles('evogateway', { 'evogateway.cfg': `[MQTT]\n${cfg}\n`, ...files });
const zigbee2mqtt = (yaml, files = {}) =>
  importFiles('zigbee2mqtt', { 'configuration.yaml': `version: 4\n${yaml}\n`, 'database.db': DATABASE, ...files });

function velbusLink(connection, modules = MODULE) {
  const project = `<Project><Connection>${connection}</Connection><Modules>${modules}</Modules></Project>`;
  return importFiles('velbuslink', { 'house.vlp': project }, 'house.vlp');
}

t.test('a password or a name arrives unchanged', async (t) => {
  for (const text of AWKWARD_TEXTS) {
    const schema = JSON.stringify({ known_list: { '04:100001': { alias: text } } });
    const evo = await evoGateway(`MQTT_USER = u\nMQTT_PW = ${text}`, { 'ramses_rf_schema.json': schema });
    t.equal(evo.settings?.mqtt.password, text);
    t.equal(evo.devices?.[0].name, text);

    const quoted = JSON.stringify(text);
    const login = `mqtt: { server: 'mqtt://broker.invalid', user: u, password: ${quoted} }`;
    const zigbee = await zigbee2mqtt(`${login}\ndevices: { '${LAMP}': { friendly_name: ${quoted} } }`);
    t.equal(zigbee.settings?.mqtt.password, text);
    t.equal(zigbee.devices?.[0].name, text);

    const escaped = text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
    const velbus = await velbusLink(
      `${HOST}<NetworkRequireAuth>True</NetworkRequireAuth><NetworkPassword> ${escaped} </NetworkPassword>`,
      MODULE.replace('Blinds', () => escaped),
    );
    t.equal(velbus.port?.key, ` ${text} `);
    t.equal(velbus.devices?.[0].name, text);
  }
});

t.test('evogateway.cfg', async (t) => {
  const cases = [
    ['COM_PORT = /dev/ttyUSB1  # checked', { port: { path: /^\/dev\/ttyUSB1$/ } }],
    ['COM_PORT = /dev/ttyUSB1;checked', { port: { path: /^\/dev\/ttyUSB1$/ } }],
    ['COM_PORT = socket://stick:5000# ser2net', { port: { path: /^tcp:\/\/stick:5000$/ } }],
    ['COM_PORT = rfc2217://stick:5000', { port: { path: 'tcp://stick:5000' }, notes: /ser2net to raw mode/ }],
    ['COM_PORT = spy:///dev/ttyUSB0', { refusal: /cfg:2: COM_PORT is not supported/ }],
    ['COM_BAUD = 57600 ; nano', { port: { baud_rate: '57600' }, notes: /evoGateway always uses 115200/ }],
    ['COM_BAUD = 115200', { port: { baud_rate: '115200' }, notes: /^(?!.*COM_BAUD)/s }],
    ['DISABLE_SENDING = True # for now', { port: { listen_only: 'true' } }],
    ['MQTT_CLIENTID = evo', { notes: /set mqtt.client_id/ }],
    ['MQTT_SERVER = "broker" # mine', { settings: { mqtt: { url: 'mqtt://broker:1883' } } }],
    ['MQTT_SERVER = mqtt://broker', { refusal: /cfg:2: MQTT_SERVER must be only a host name/ }],
    ['MQTT_SERVER = fd00::1', { settings: { mqtt: { url: 'mqtt://[fd00::1]:1883' } } }],
    ['COM_PORT = mqtt://u:p;w@host ; esp', { port: { path: /^mqtt:\/\/u:p;w@host$/ } }],
    ['MQTT_ROOT_TOPIC = evo # mine', { refusal: /cfg:2: MQTT_ROOT_TOPIC is a topic/ }],
    [
      'MQTT_USER = "evo"',
      { settings: { mqtt: { username: '"evo"' } }, notes: /cfg:2: MQTT_USER seems to have quotes/ },
    ],
    ['MQTT_USER = evo\n  MQTT_PW = x', { refusal: /cfg:2: MQTT_USER continues on the next line/ }],
    ['MQTT_USER = a\nmqtt_user = b', { refusal: /cfg:2: MQTT_USER has another value on line 3/ }],
    ['MQTT_USER = mine\n[DEFAULT]\nMQTT_USER = other', { settings: { mqtt: { username: 'mine' } } }],
    ['RF_RESTART_TIMEOUT = 1.000', { refusal: /cfg:2: RF_RESTART_TIMEOUT must be a whole number/ }],
    ['LOG_FILE_ROTATE_BYTES = 2_000_000', { port: { packet_log_size: '2000000' } }],
    ['LOG_LEVEL = CRITICAL', { settings: { log_level: 'error' } }],
  ];
  for (const [cfg, expected] of cases) t.match(await evoGateway(cfg), expected, cfg);
  t.match(await importFiles('evogateway', { 'evogateway.cfg': '\n' }), { refusal: /is empty/ });
});

t.test('evoGateway’s JSON files', async (t) => {
  const cases = [
    ['{\n"a": 1,\n}', { refusal: /devices.json:3 is not the JSON/ }],
    [' ', { notes: /devices.json is empty/ }],
    ['{"04:100001": {"name": "TV <area>"}}', { notes: /the name "TV <area>"/ }],
  ];
  for (const [json, expected] of cases)
    t.match(await evoGateway('MQTT_PUB_TOPIC = evo', { 'devices.json': json }), expected, json);
});

t.test('Zigbee2MQTT’s configuration.yaml', async (t) => {
  const broker = 'mqtt:\n  server: mqtts://broker.invalid\n  user: u\n';
  const cases = [
    [`${broker}  password: #Winter1`, { notes: /mqtt.password has no value/ }],
    [`${broker}  password: 0123 # mine`, { settings: { mqtt: { password: /^0123$/ } } }],
    [`${broker}  password: *Winter1`, { refusal: /^configuration.yaml:5: a value starts with a symbol/ }],
    [`${broker}  password: !Winter1`, { refusal: /^configuration.yaml:5: a value starts with a symbol/ }],
    [`${broker}  user: again`, { refusal: /^configuration.yaml:5: duplicated/ }],
    [`${broker}  reject_unauthorized: false`, { settings: { mqtt: { reject_unauthorized: 'false' } } }],
    ['serial:\n  port:\u00a0/dev/ttyUSB0', { refusal: /^configuration.yaml:3: .* no-break space/ }],
    ['serial:\n  port:/dev/ttyUSB0', { refusal: /serial must have its keys on indented lines/ }],
    ['serial:\n  baudrate: 115,200', { refusal: /under serial, baudrate must be a whole number/ }],
    ['serial:\n  rtscts: ja', { refusal: /under serial, rtscts must be true or false/ }],
    ['serial:\nmqtt:\ndevices:\nhomeassistant: true', { notes: /place of the stick.*kind of stick.*the broker/s }],
    ['advanced: { baudrate: 38400, rtscts: true }', { port: { baud_rate: '38400', rtscts: 'true' } }],
    ['advanced: { homeassistant_discovery_topic: ha }', { settings: { homeassistant: { discovery_prefix: 'ha' } } }],
    ['advanced:\n  network_key:', { refusal: /network_key must be a list of 16 numbers/ }],
    ['advanced: { ext_pan_id: [1,2,3,4,5,6,7,256] }', { refusal: /ext_pan_id must be a list of 8 numbers/ }],
    ['advanced: { pan_id: 6.754 }', { refusal: /pan_id must be a whole number/ }],
    ['devices: devices.yaml', { notes: /devices.yaml, which is missing or empty/ }],
    [`devices:\n  ${LAMP}:\n    friendly_name: #1`, { notes: /friendly_name has no value/ }],
    [`devices:\n  ${LAMP}:\n    disabled: true`, { notes: /is disabled/ }],
    ['devices: &loop { a: *loop }', { refusal: /alias|symbol/ }],
  ];
  for (const [yaml, expected] of cases) t.match(await zigbee2mqtt(yaml), expected, yaml);
});

t.test('Zigbee2MQTT’s other files', async (t) => {
  const yaml = `mqtt: { server: 'mqtt://b.invalid', user: u, password: !secret pw }\ndevices: [a.yaml, b.yaml]`;
  const usual = { 'secret.yaml': 'pw: x', 'a.yaml': `'${LAMP}': { friendly_name: Lamp }` };
  const cases = [
    [{ 'secret.yaml': Buffer.from('pw: Küche', 'latin1') }, { settings: { mqtt: { password: 'Küche' } } }],
    [{ 'secret.yaml': 'pw: #Winter1' }, { refusal: /takes pw from secret.yaml, where it has no value/ }],
    [{ 'secret.yaml': undefined }, { refusal: /secret.yaml, which is missing or empty/ }],
    [{ 'b.yaml': `'${LAMP}': { transition: 2 }` }, { devices: [{ name: 'Lamp', options: { transition: '2' } }] }],
    [{ 'database.db': DATABASE.replace('"id":2', '"id":"2"') }, { refusal: /^database.db:2: / }],
    [{ 'database.db': DATABASE + DATABASE }, { devices: { length: 1 } }],
    [{ 'coordinator_backup.json': '{\n"channel": 11,\n}' }, { refusal: /^coordinator_backup.json:3 is not the JSON/ }],
    [{ 'state.json': '{' }, { notes: /state.json is damaged/ }],
  ];
  for (const [files, expected] of cases) t.match(await zigbee2mqtt(yaml, { ...usual, ...files }), expected);
});

t.test('a list of bytes with no spaces is not read as decimal commas', async (t) => {
  const { dataFolder } = await zigbee2mqtt('advanced: { ext_pan_id: [19,5,0xDD,4,5,6,7,08] }');
  t.equal(JSON.parse(fs.readFileSync(join(dataFolder, 'zigbee/network.json'))).extended_pan_id, '1305dd0405060708');
});

t.test('a VelbusLink project', async (t) => {
  const cases = [
    [`${HOST}<NetworkSsl>true</NetworkSsl>`, MODULE, { port: { path: 'tls://signum.invalid:27015' } }],
    [`${HOST}<NetworkSsl>Waar</NetworkSsl>`, MODULE, { refusal: /NetworkSsl must be True or False/ }],
    [HOST.replace('27015', ''), MODULE, { refusal: /NetworkPort must be a port number/ }],
    [HOST.replace('signum.invalid', 'fd00::1'), MODULE, { port: { path: 'tcp://[fd00::1]:27015' } }],
    [HOST + HOST, MODULE, { refusal: /<NetworkHost> twice/ }],
    ['', MODULE.replace('<Caption>', '<Caption xml:space="preserve">'), { devices: [{ name: 'Blinds' }] }],
    ['', MODULE.replace('0D', '1O'), { notes: /at "1O": .* no valid address/ }],
    ['', MODULE + MODULE, { notes: /the same address/ }],
    ['', MODULE.replace('</Module>', '<Memory>41x2</Memory></Module>'), { notes: /Memory is damaged/ }],
  ];
  for (const [connection, modules, expected] of cases) t.match(await velbusLink(connection, modules), expected);
});
