import fs from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import t from 'tap';
import { z } from 'zod';
import { hideSecrets, restoreSecrets } from '#dist/config/secret-placeholders';
import { listOf, mapping, secret, text } from '#dist/core/scalars';
import { maskSecrets, maskUrl, secretKeysOf } from '#dist/core/secrets';
import { makeFolder, testProperty } from '../support/basics.js';
import { exampleDriver } from '../support/example-driver.js';
import { CABINET, PortsRig } from '../support/ports-rig.js';
import { finished, freePort, hearthgate } from '../support/process.js';

const PLUGS = '  - { id: plugs, driver: example, hosts: [] }\n';
const openPlugs = (t, schema, files = {}) =>
  PortsRig.open(t, { ports: PLUGS, schema, files, drivers: [['example', async () => exampleDriver]], after: 3000 });
const check = (t, files, ...flags) => finished(hearthgate(t, ['check', '--data', makeFolder(files), ...flags]));

t.test('a value is masked because of its type, whatever its key is called', async (t) => {
  const shape = {
    password: text,
    community: secret.optional(),
    smtp: mapping({ login: secret.default('x'), host: text }).optional(),
    tokens: listOf(secret),
    codes: z.record(z.string(), secret),
  };
  const values = { password: 'a', community: 'b', smtp: { login: 'c', host: 'd' }, tokens: ['e'], codes: { f: 'g' } };
  t.strictSame(maskSecrets(shape, values), {
    password: 'a',
    community: '********',
    smtp: { login: '********', host: 'd' },
    tokens: ['********'],
    codes: { f: '********' },
  });
  t.strictSame(secretKeysOf(shape), ['community', 'login', 'tokens', 'codes']);
});

t.test('the login in a URL is masked', async (t) => {
  t.equal(maskUrl('tls://KEY@signum:27015'), 'tls://********@signum:27015');
  t.equal(maskUrl('tls://K:E/Y@@signum:27015'), 'tls://********@signum:27015');
  t.equal(maskUrl('mqtt://me:hunter2@broker'), 'mqtt://me:********@broker');
  t.equal(maskUrl('mqtt://token@broker:1883'), 'mqtt://********@broker:1883');
  t.equal(maskUrl('tcp://stick:5000'), 'tcp://stick:5000');
});

t.test('a key in a path is not in the log, on a topic, in check --json or in the API', async (t) => {
  const ports = `  - { id: cabinet, driver: velbus, path: "tls://hunter2@127.0.0.1:${await freePort()}" }\n`;
  const rig = await PortsRig.open(t, {
    ports,
    schema: 'devices:\n  porch: { port: cabinet, address: 0x0B/1 }\n',
    after: 0,
  });
  await rig.until(() => rig.portStatus('cabinet').status === 'offline');
  const shown = {
    result: await rig.command('porch', 'get', ''),
    log: rig.log.lines,
    topics: rig.watcher.messages,
    check: await finished(hearthgate(t, ['check', '--json', '--data', rig.folder])),
    ports: await rig.api('GET', 'ports'),
    diagnostics: await rig.api('GET', 'diagnostics'),
  };
  for (const [name, content] of Object.entries(shown)) {
    t.match(JSON.stringify(content), 'tls://********@127.0.0.1', name);
    t.notMatch(JSON.stringify(content), 'hunter2', name);
  }
});

t.test('!secret takes a value from secrets.yaml, and check --json masks it whatever its key is', async (t) => {
  const { stdout } = await check(
    t,
    {
      'secrets.yaml': 'user: hunter2\npassword: "#Winter1"\nlatitude: 52.37\nstick: /dev/hunter2\nzone: 01:145038/00\n',
      'gateway.yaml': `mqtt: { username: !secret user, password: !secret password }
location: { latitude: !secret latitude, longitude: 4.9 }
ports:
  - <<: { path: !secret stick }
    id: heating
    driver: evohome
`,
      'schema.yaml': 'devices:\n  lounge: { port: heating, address: !secret zone }\n',
    },
    '--json',
  );
  t.hasStrict(JSON.parse(stdout), {
    settings: {
      mqtt: { username: '********', password: '********' },
      location: { latitude: '********', longitude: 4.9 },
      ports: [{ id: 'heating', path: '********' }],
    },
    schema: { devices: { lounge: { port: 'heating', address: '********' } } },
  });
});

t.test('a secret that cannot be used is reported with its line, and without its value', async (t) => {
  const cases = [
    [undefined, /^gateway.yaml:2: !secret needs the file secrets.yaml/],
    ['other: hunter2', /^gateway.yaml:2: secrets.yaml has no value for "page"/],
    ['page: #hunter2', /^gateway.yaml:2: secrets.yaml:1: .*starts with "#". Put the whole value in quotes/],
    ['page: [hunter2]', /^gateway.yaml:2: "page" in secrets.yaml must be a single value/],
    ['other: 1\npage: hunter2: x', /^gateway.yaml:2: the secret cannot be read. secrets.yaml:2: /],
    ['page: hunter2', /^gateway.yaml:2: embedded_port must be a whole number from 0 to 65535\.\n$/],
  ];
  const results = await Promise.all(
    cases.map(([secrets]) =>
      check(t, { 'gateway.yaml': 'mqtt:\n  embedded_port: !secret page\n', 'secrets.yaml': secrets }),
    ),
  );
  for (const [index, result] of results.entries()) {
    t.match(result, { code: 1, stderr: cases[index][1] });
    t.notMatch(result.stderr, 'hunter2');
  }
});

t.test('an edit of secrets.yaml is live, and a lost secrets.yaml leaves the last good values running', async (t) => {
  const ports = CABINET.replace('/dev/cabinet', '!secret stick');
  const schema = 'devices:\n  porch: { port: cabinet, address: !secret porch }\n';
  const rig = await PortsRig.open(t, {
    ports,
    schema,
    files: { 'secrets.yaml': 'stick: /dev/cabinet\nporch: 0x0B/1' },
  });
  await rig.saveSettings('stick: /dev/garage\nporch: 0x0B/2', 'secrets.yaml');
  t.equal(rig.connections.at(-1).path, '/dev/garage');
  t.equal(rig.gateway.device('porch').address, '0x0B/2');
  await rig.saveSettings('stick: [', 'secrets.yaml');
  t.match(await rig.command('porch', 'set/state', 'ON'), { status: 'confirmed' });
  await rig.restart(() => fs.rmSync(join(rig.folder, 'secrets.yaml')));
  t.equal(rig.gateway.device('porch').address, '0x0B/2');
  t.equal(fs.statSync(join(rig.folder, 'state/last-good-schema-secrets.json')).mode & 0o777, 0o600);
});

t.test('the gateway’s own edits keep !secret, and a name does not reveal a secret option', async (t) => {
  const schema = 'devices:\n  tv: { port: plugs, address: aaaaaaaaaaaa, name: TV <pin>, pin: !secret tv }\n';
  const rig = await openPlugs(t, schema, { 'secrets.yaml': 'tv: hunter2' });
  t.ok((await rig.request('rename', { id: 'tv', new_id: 'television', area: 'Den' })).ok);
  t.match(rig.schema, /television: .*pin: !secret tv, model: Plug, area: Den/);
  t.equal(rig.gateway.schema.current.devices[0].pin, 'hunter2');
  t.equal(rig.gateway.device('television').name, 'TV ********');
});

t.test('the schema editor neither reveals nor destroys a secret', async (t) => {
  const schema = `devices:
  tv:
    port: plugs
    address: aaaaaaaaaaaa
    model: Plug
    pin: 'hunter2, #1' # From the label.
  radio: { port: plugs, address: bbbbbbbbbbbb, pin: hunter3, model: Plug }
  # old: { port: plugs, address: cccccccccccc, pin: hunter4 }
`;
  const rig = await openPlugs(t, schema);
  const edit = async (change) => {
    const { text, version } = (await rig.api('GET', 'schema')).json;
    t.notMatch(text, 'hunter');
    const response = await rig.api('PUT', 'schema', { text: change(text), version });
    t.notMatch(JSON.stringify(response), 'hunter');
    return response;
  };
  const harmless = {
    'an entry is renamed': (text) => text.replace('tv:', 'television:'),
    'entries change places': (text) => text.replace(/( {2}radio.*\n)( {2}# old.*\n)/, '$2$1'),
    'an entry is commented out': (text) => text.replace('  radio', '  # radio'),
    'an entry is commented in': (text) => text.replace('# old', 'old'),
  };
  for (const [name, change] of Object.entries(harmless)) {
    const expected = change(rig.schema);
    t.equal((await edit(change)).status, 200, name);
    t.equal(rig.schema, expected, name);
  }
  const before = rig.schema;
  const harmful = {
    'a placeholder is put under another key': (text) => text.replace('    pin:', '    name:'),
    'a placeholder is damaged': (text) => text.replace('*1"', '*9"'),
    'a placeholder is typed into': (text) => text.replace('*1"', '*1x"'),
    'a placeholder loses its number': (text) => text.replace('*1"', '*"'),
  };
  for (const [name, change] of Object.entries(harmful)) {
    t.match(await edit(change), { status: 422, json: { error: /^schema.yaml:6: this placeholder/ } }, name);
  }
  t.equal(rig.schema, before);
  await edit((text) => text.replace('"********1"', 'hunter5'));
  t.match(rig.schema, 'pin: hunter5 # From the label.', 'a new secret can be typed');
});

t.test('a secret is hidden however it is written, in a broken file too', async (t) => {
  const spellings = [
    'pin: hunter two',
    '"pin" : "hunter\\"two"',
    'pin: #hunter',
    'pin:hunter',
    'pin: *hunter',
    'pin: &shared hunter',
    'name: &shared hunter\npin: *shared',
    'pin: >-\n  hunter\n  hunter',
    'pin:\n  hunter',
    'pin: "hunter\n  hunter"',
    'a: { pin: hunter two, b: c',
    'pin: hunter\r\nb: c\r\n',
  ];
  for (const text of spellings) {
    const hidden = hideSecrets(text, ['pin']);
    t.notMatch(hidden, /hunter|two/, text);
    t.strictSame(restoreSecrets(hidden, text, ['pin']), { text, badLines: [] });
  }
  const notSecret = 'spin: 1\npin: !secret tv\npin:\n  port: plugs\npin: { port: plugs }\n';
  t.equal(hideSecrets(notSecret, ['pin']), notSecret);
});

const fragment = fc.constantFrom(
  'pin:',
  ' pin: ',
  ' ',
  '  ',
  '\n',
  '\r\n',
  'a',
  '"',
  "'",
  '#',
  '{',
  '}',
  ',',
  '|',
  '&a ',
  '*a',
  '-',
);
testProperty(
  t,
  'text that is saved unchanged is restored exactly, or is refused',
  fc.property(fc.array(fragment, { maxLength: 20 }), (fragments) => {
    const text = fragments.join('');
    const restored = restoreSecrets(hideSecrets(text, ['pin']), text, ['pin']);
    return restored.text === text || restored.badLines.length > 0;
  }),
  3000,
);
