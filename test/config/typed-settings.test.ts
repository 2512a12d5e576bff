import t from 'tap';
import { LOADERS } from '#dist/app/drivers';
import { formatFault } from '#dist/config/fault';
import { secretsInFolder } from '#dist/config/secrets-file';
import { readSettings } from '#dist/config/settings';
import { makeFolder } from '../support/basics.js';
import { Rig } from '../support/rig.js';

const read = (text, environment = {}) => readSettings(text, environment, LOADERS);
const faultsOf = async (text) => (await read(text)).faults.map(formatFault);
const withPort = (keys) => `ports:\n  - { id: a, ${keys} }\n`;

t.test('a password that YAML would change or drop is a fault that does not quote it', async (t) => {
  for (const typed of [
    '#Winter1',
    '&Winter1',
    '&Winter1 two',
    '*Winter1',
    '!Winter1',
    '@Winter1',
    '%Winter1',
    '`Winter1',
    '|Winter1',
    '>Winter1',
    '[Winter1]',
    '{Winter1}',
    'Winter1: two',
    'two #Winter1',
    '"Winter1\\two"',
    '“Winter1”',
    '|',
  ]) {
    const faults = await faultsOf(`web:\n  password: ${typed}\n`);
    t.match(faults, [/^gateway.yaml:2: .*quotes/], typed);
    t.notMatch(faults.join(), 'Winter1');
  }
  for (const typed of ['{ password: two,Winter1 }', '{ password: two,Winter1:x }', '{ password Winter1 }']) {
    const faults = await faultsOf(`web: ${typed}\n`);
    t.match(faults, [/^gateway.yaml:1: .*quotes/], typed);
    t.notMatch(faults.join(), 'Winter1');
  }
});

t.test('a password with symbols is read whole where YAML allows that', async (t) => {
  for (const [typed, meant] of [
    ['"#Winter1"', '#Winter1'],
    ["'a\\tb'", 'a\\tb'],
    ['Winter#1', 'Winter#1'],
    ['a,b:c*', 'a,b:c*'],
    ['Winter1 # the old one', 'Winter1'],
  ]) {
    const { settings, faults } = await read(`web:\n  password: ${typed}\n`);
    t.equal(settings.web.password, meant);
    t.strictSame(faults, []);
  }
  t.equal((await read('web: { password:Winter1 }')).settings.web.password, 'Winter1');
});

t.test('with an unreadable password the page is off, and the rest runs', async (t) => {
  for (const web of ['web:\n  password: #Winter1', 'web: { password Winter1 }']) {
    const { settings } = await read(`${web}\n${withPort('driver: velbus, path: /dev/a')}`);
    t.equal(settings.web.enabled, false);
    t.equal(settings.ports.length, 1);
  }
  const { settings, faults } = await read('web:\n  password: #Winter1', { HEARTHGATE_WEB_PASSWORD: 'other' });
  t.equal(settings.web.enabled, true, 'an environment variable replaces it');
  t.strictSame(faults, []);
});

t.test('a password that is left empty gets a warning', async (t) => {
  for (const typed of ['', '# none', '~', 'null']) {
    t.match((await read(`web:\n  password: ${typed}`)).warnings.map(formatFault), [
      /^gateway.yaml:2: password has no value/,
    ]);
  }
});

t.test('secrets.yaml is held to the same rules', async (t) => {
  const secrets = secretsInFolder(makeFolder({ 'secrets.yaml': 'good: a#b\ncut: two #Winter1\nnone: #Winter1\n' }));
  t.equal(secrets('good'), 'a#b');
  t.throws(() => secrets('cut'), /secrets.yaml:2: cut ends before the "#"/);
  t.throws(() => secrets('none'), /secrets.yaml:3: none has no value/);
});

t.test('the words of other tools lead to ours', async (t) => {
  for (const [text, hint] of [
    ['mqtt: { server: x }', 'url'],
    ['mqtt: { host: x }', 'url'],
    ['mqtt: { port: 1883 }', 'url'],
    ['mqtt: { user: x }', 'username'],
    ['mqtt: { pass: x }', 'password'],
    ['serial: { port: x }', 'ports'],
    ['frontend: { port: 1 }', 'web'],
    ['timezone: UTC', 'time_zone'],
    [withPort('driver: velbus, path: /dev/a, baudrate: 1'), 'baud_rate'],
    [withPort('driver: velbus, path: /dev/a, serial_port: b'), 'path'],
    [withPort('driver: ramses, path: /dev/a'), 'evohome'],
  ]) {
    t.match(await faultsOf(text), [`Did you mean "${hint}"?`], text);
  }
  t.strictSame(await faultsOf('mqtt: { keepalive: 60 }'), ['gateway.yaml:1: unknown key "keepalive".']);
});

t.test('a network address without tcp:// is a fault', async (t) => {
  for (const driver of LOADERS.keys()) {
    t.match(await faultsOf(withPort(`driver: ${driver}, path: 127.0.0.1:3000`)), [
      'gateway.yaml:2: path is a network address, so write it as tcp://host:port.',
    ]);
  }
  for (const path of ['bridge.local:23', '"[::1]:23"', '127.0.0.1', 'tcp:/host:23', 'tcp:host:23', 'tcp//host:23']) {
    t.match(await faultsOf(withPort(`driver: velbus, path: ${path}`)), [/^gateway.yaml:2: path .*tcp:\/\//], path);
  }
  for (const path of ['COM5', 'stick', '/dev/serial/by-path/pci-0000:00:14.0-usb-0:1:1.0', 'tcp://host:23']) {
    t.strictSame(await faultsOf(withPort(`driver: velbus, path: ${path}`)), [], path);
  }
});

t.test('a second Zigbee port is a fault, and the first still runs', async (t) => {
  const text = `${withPort('driver: zigbee, path: /dev/a')}  - { id: b, driver: zigbee, path: /dev/b }\n`;
  const { faults, settings } = await read(text);
  t.match(faults.map(formatFault), [/^gateway.yaml:3: there can be only one zigbee port, and that is "a"/]);
  t.equal(settings.ports.length, 1);
});

t.test('a location takes decimal commas and degree signs', async (t) => {
  const { settings } = await read('location: { latitude: 52,37, longitude: 4,9° }');
  t.strictSame(settings.location, { latitude: 52.37, longitude: 4.9 });
});

t.test('an edit that adds ignored text to a port leaves that port as it was', async (t) => {
  const rig = await Rig.open(t, { after: 1000 });
  const dialsBefore = rig.dials;
  rig.write('gateway.yaml', 'ports:\n  - { id: heating, driver: evohome, path: /dev/stick, listen_only }\n');
  await rig.clock.advance(3000);
  t.match(rig.gateway.settingsError, /^gateway.yaml:2: "listen_only" is ignored/);
  t.equal(rig.dials, dialsBefore);
});
