import fs from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import t from 'tap';
import { Rejection } from '#dist/core/errors';
import { readProject } from '#dist/importers/velbuslink/project';
import { makeFolder, testProperty } from '../support/basics.js';
import { finished, hearthgate } from '../support/process.js';

function memoryImage(names) {
  const memory = Buffer.alloc(0x500, 0xff);
  for (const [at, name] of Object.entries(names)) memory.write(name, Number(at), 'latin1');
  return memory.toString('hex');
}

const PROJECT = `<?xml version="1.0" encoding="utf-8"?>
<Project>
  <Connection>
    <NetworkHost>signum.invalid</NetworkHost><NetworkPort>27015</NetworkPort><NetworkSsl>True</NetworkSsl>
    <NetworkRequireAuth>True</NetworkRequireAuth><NetworkPassword>0123</NetworkPassword>
  </Connection>
  <Modules>
    <Module type="VMB2BLE" address="0D" build="1935"><Caption>Blinds &amp; more</Caption><Memory>${memoryImage({ 0: 'Café: #1' })}</Memory></Module>
    <Module type="VMBGP4" address="30,31,FF,FF,FF" build="1935"><Caption>Panel</Caption><Memory>${memoryImage({ 20: 'Bell', 225: 'Study' })}</Memory></Module>
    <Module type="VMBDALI" address="40" build="2149"><Memory>${memoryImage({ 0: 'Channel A0', 16: 'Spots' })}</Memory></Module>
    <Module type="VMBFUTURE" address="50" />
  </Modules>
</Project>`;

async function importProject(t, project, files = {}) {
  const folder = makeFolder({ 'house.vlp': project, ...files });
  const run = (...args) => finished(hearthgate(t, [...args, '--data', folder]));
  const result = await run('import', 'velbuslink', join(folder, 'house.vlp'));
  const checked = result.code === 0 && JSON.parse((await run('check', '--json')).stdout);
  return { ...result, ...checked, read: (name) => fs.readFileSync(join(folder, name), 'utf8') };
}

t.test('a project is imported with its names and its connection', async (t) => {
  const { stdout, settings, schema, read } = await importProject(t, Buffer.from(`\ufeff${PROJECT}`, 'utf16le'));
  t.strictSame(
    Object.values(schema.devices).map(({ address, name }) => `${address} ${name}`),
    [
      '0x0D Blinds & more',
      '0x0D/1 Café: #1',
      '0x0D/2 Blinds & more blind 2',
      '0x30 Panel',
      '0x30/thermostat Study',
      '0x40 VMBDALI 0x40',
      '0x40/2 Spots',
    ],
  );
  t.equal(schema.devices.panel.names[2], 'Bell');
  t.equal(settings.ports[0].path, 'tls://signum.invalid:27015');
  t.match(read('gateway.yaml'), /key: .?0123/);
  t.match(stdout, /"VMBFUTURE" at "50"/);
  t.notMatch(stdout, /0123/);
});

t.test('an import adds to an existing schema, and changes none of its lines', async (t) => {
  const files = {
    'gateway.yaml': 'ports:\n  - { id: bus, driver: velbus, path: COM3 }\n',
    'schema.yaml': '# Mine.\ndevices:\n  panel: { port: bus, address: 13/1 } # the blind\n',
  };
  const { schema, read } = await importProject(t, PROJECT, files);
  t.equal(read('gateway.yaml'), files['gateway.yaml']);
  t.ok(read('schema.yaml').startsWith(files['schema.yaml']));
  t.hasStrict(schema.devices, { panel: { address: '0x0D/1' }, panel_2: { port: 'bus', address: '0x30' } });
});

t.test('a truncated file is refused', async (t) => {
  t.match(await importProject(t, PROJECT.slice(0, 900)), { code: 1, stderr: /no VelbusLink project/ });
});

testProperty(
  t,
  'a damaged project is read or refused',
  fc.property(fc.nat(600), fc.nat(20), fc.string(), (at, length, text) => {
    try {
      return Array.isArray(readProject(PROJECT.slice(0, at) + text + PROJECT.slice(at + length)).entries);
    } catch (error) {
      return error instanceof Rejection;
    }
  }),
);
