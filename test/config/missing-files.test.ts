import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { LOADERS } from '#dist/app/drivers';
import { readSettings } from '#dist/config/settings';
import { openSettingsFile, SettingsFile } from '#dist/config/settings-file';
import { writeStarter } from '#dist/config/starter-files';
import { planAdditions } from '#dist/importers/additions';
import { makeFolder } from '../support/basics.js';
import { CONTROLLER, Rig, schemaOf } from '../support/rig.js';

const SCHEMA = schemaOf({ lounge: `${CONTROLLER}/00, model: Zone` });
const SETTINGS = 'ports:\n  - { id: heating, driver: evohome, path: /dev/stick }\n';
const ADDITIONS = { driver: 'evohome', port: {}, entries: [{ name: 'Hall', entry: { address: `${CONTROLLER}/01` } }] };
const plan = (dataFolder) => planAdditions({ dataFolder, environment: {}, drivers: LOADERS, progress() {} }, ADDITIONS);

t.test('a schema that is missing at the start runs from its last good copy until it is back', async (t) => {
  const rig = await Rig.open(t, { schema: SCHEMA, after: 1 });
  await rig.restart(() => fs.rmSync(join(rig.folder, 'schema.yaml')));
  t.notOk(fs.existsSync(join(rig.folder, 'schema.yaml')));
  t.equal(rig.read('state/last-good-schema.yaml'), SCHEMA);
  t.strictSame(rig.ids, ['lounge']);
  t.match(rig.gateway.schema.error, /is missing.*start afresh.*state\/last-good-schema.yaml/);
  await rig.save(SCHEMA.replace('lounge', 'den'));
  t.strictSame(rig.ids, ['den']);
});

t.test('settings that are missing at the start run from their last good copy', async (t) => {
  const folder = makeFolder({ 'state/last-good-gateway.yaml': SETTINGS });
  t.notOk(writeStarter(folder, 'gateway.yaml', 'version: 1'));
  for (const isOptional of [false, true]) {
    const read = (text, secrets) => readSettings(text, {}, LOADERS, secrets);
    const file = await SettingsFile.open({ folder, isOptional, read });
    t.equal(file.current.ports.length, 1);
    t.match(file.error, /is missing/);
  }
});

t.test('a starter replaces no empty file, folder or dangling link', async (t) => {
  const folder = makeFolder({ 'empty.yaml': '', 'folder.yaml/file': '' });
  fs.symlinkSync('elsewhere.yaml', join(folder, 'gateway.yaml'));
  for (const name of ['empty.yaml', 'folder.yaml', 'gateway.yaml']) t.notOk(writeStarter(folder, name, 'text'), name);
  t.strictSame(fs.readdirSync(folder), ['empty.yaml', 'folder.yaml', 'gateway.yaml']);
  await t.rejects(openSettingsFile(folder, {}, LOADERS), /link to a file that is missing/);
});

t.test('an import does not take the place of a schema that is missing', async (t) => {
  const folder = makeFolder({ 'gateway.yaml': SETTINGS, 'state/last-good-schema.yaml': SCHEMA });
  await t.rejects(plan(folder), /schema.yaml: the file is missing/);
});

t.test('an import does not overwrite a save that was made meanwhile', async (t) => {
  const folder = makeFolder({ 'gateway.yaml': SETTINGS, 'schema.yaml': SCHEMA });
  const { write } = await plan(folder);
  fs.appendFileSync(join(folder, 'schema.yaml'), '# Mine\n');
  t.throws(write, /saved during the import/);
});
