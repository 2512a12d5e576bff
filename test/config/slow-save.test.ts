import fs from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import t from 'tap';
import { lostEnd } from '#dist/config/lost-end';
import { SchemaFile } from '#dist/config/schema-file';
import { openSettingsFile } from '#dist/config/settings-file';
import { SchemaEditor } from '#dist/core/schema/schema-editor';
import { MINUTE, SECOND } from '#dist/core/time/clock';
import { evohome } from '#dist/drivers/evohome/index';
import { makeFolder, recordingLog, testProperty } from '../support/basics.js';
import { ManualClock } from '../support/clock.js';
import { failWith, intercept } from '../support/intercept.js';
import { CONTROLLER, Rig } from '../support/rig.js';

const entry = (id, zone) =>
  `  ${id}:\n    port: heating\n    address: ${CONTROLLER}/${zone}\n    area: Wing ${zone}\n    name: My ${id}\n`;
const HALF = `# Our house\nversion: 1\ndevices:\n${entry('lounge', '00')}`;
const REST = `  # Upstairs\n${entry('bedroom', '01')}${entry('attic', '02')}`;
const WHOLE = HALF + REST;
const NEW_ZONE = `${CONTROLLER}/05`;

/** The schema file and its editor without ports, which is quick enough for many runs. */
function openFile(folder = makeFolder({ 'schema.yaml': WHOLE }), written = {}) {
  const clock = new ManualClock();
  const ports = [{ id: 'heating', driver: { ...evohome, name: 'evohome' } }];
  const file = new SchemaFile({ folder, ports, previousDrivers: new Map(), clock, log: recordingLog() });
  const editor = new SchemaEditor(file, () => ({ name: 'Found', model: 'Zone' }), written);
  file.onChange(() => editor.registerEntries(file.current));
  editor.registerEntries(file.current);
  const path = join(folder, 'schema.yaml');
  const ids = () => file.current.devices.map(({ id }) => id);
  return { folder, path, clock, file, editor, ids, text: () => fs.readFileSync(path, 'utf8') };
}

/** Truncates the file, and returns the function that writes the next part. */
function startSave(t, path, reopens = false) {
  const descriptor = fs.openSync(path, 'w');
  t.teardown(() => fs.closeSync(descriptor));
  return (part) => (reopens ? fs.appendFileSync(path, part) : fs.writeSync(descriptor, part));
}

/** Half is saved and applied, and a scan then adds an entry to it. */
async function interruptedSave(t) {
  const opened = openFile();
  const write = startSave(t, opened.path);
  write(HALF);
  await opened.clock.advance(2 * SECOND);
  await opened.editor.adopt('heating', [NEW_ZONE]);
  return { ...opened, write };
}

t.test('what the gateway has learned is not written into half a file', async (t) => {
  const rig = await Rig.open(t, { schema: WHOLE, after: 10 * SECOND });
  const write = startSave(t, join(rig.folder, 'schema.yaml'));
  write(HALF);
  await rig.clock.advance(6 * SECOND);
  t.equal(rig.schema, HALF);
  write(REST);
  await rig.clock.advance(2 * SECOND);
  t.ok(rig.ids.includes('attic'));
  await rig.clock.advance(MINUTE);
  t.match(rig.schema, /My attic\n +model: Zone/);
});

t.test('a slow save, with any pauses and any edit of the gateway’s in between', async (t) => {
  intercept(t, 'fsyncSync', () => {});
  const edits = {
    rename: [(editor) => editor.rename('lounge', undefined, { name: 'A longer name' }), 'A longer name'],
    approve: [(editor) => editor.approve('heating', NEW_ZONE, 'new', {}), NEW_ZONE],
    scan: [(editor) => editor.adopt('heating', [NEW_ZONE]), NEW_ZONE],
    learn: [(editor) => editor.writeLearned(() => true), 'model: Zone'],
  };
  const saved = WHOLE.replace('Our house', 'Our home');
  const lineEnds = [...saved.matchAll(/\n/g)].map(({ index }) => index + 1);
  const entryEnds = [saved.indexOf('  # Upstairs'), saved.indexOf('  attic')];
  const split = fc.oneof(fc.nat(saved.length), fc.constantFrom(...lineEnds), fc.constantFrom(...entryEnds));
  const save = fc.record({
    splits: fc.array(split, { minLength: 1, maxLength: 2 }),
    pause: fc.constantFrom(100, 2 * SECOND, 6 * SECOND, 6 * SECOND, 32 * SECOND),
    edit: fc.constantFrom(...Object.keys(edits)),
    reopens: fc.boolean(),
    isInPlace: fc.boolean(),
  });
  const property = fc.asyncProperty(save, async ({ splits, pause, edit, reopens, isInPlace }) => {
    const { path, clock, file, editor, text, ids } = openFile();
    if (isInPlace) fs.linkSync(path, `${path}.link`);
    const write = startSave(t, path, reopens);
    // A small part that lands on top of the gateway's text looks like an edit of that text, and is left as it is.
    const mayPauseTwice = reopens || !isInPlace;
    const [first, second = first] = splits.slice(0, mayPauseTwice ? 2 : 1).toSorted((a, b) => a - b);
    const [makeEdit, trace] = edits[edit];
    write(saved.slice(0, first));
    await clock.advance(pause);
    const succeeded = makeEdit(editor).then(
      () => true,
      () => false,
    );
    await clock.advance(SECOND);
    write(saved.slice(first, second));
    await clock.advance(2 * SECOND);
    write(saved.slice(second));
    await clock.advance(3 * SECOND);
    const isEdited = await clock.wait(succeeded, SECOND);
    file.close();
    const withoutEdit = text()
      .replace('A longer name', 'My lounge')
      .replace(/ {2}(new|found):\n( {4}.*\n)+/, '')
      .replaceAll('    model: Zone\n', '');
    if (withoutEdit !== saved) throw new Error(`the user’s lines have changed:\n${text()}`);
    if (file.error || !ids().includes('attic')) throw new Error(`it is not applied: ${file.error}`);
    if (isEdited && !text().includes(trace)) throw new Error(`the edit is lost:\n${text()}`);
  });
  testProperty(t, 'loses no line and no edit', property, 40);
});

t.test('the rest is restored after a pause of many minutes', async (t) => {
  const { clock, write, ids } = await interruptedSave(t);
  await clock.advance(5 * MINUTE);
  write(REST);
  await clock.advance(15 * SECOND);
  t.strictSame(ids(), ['lounge', 'bedroom', 'attic', 'found']);
});

t.test('the rest is restored on a file system without hard links', async (t) => {
  failWith(t, 'linkSync', 'EPERM');
  const { clock, file, write, ids } = await interruptedSave(t);
  write(REST);
  await clock.advance(3 * SECOND);
  t.strictSame(ids(), ['lounge', 'bedroom', 'attic', 'found']);
  file.close();
});

t.test('the rest is restored if it arrives while the gateway is stopped', async (t) => {
  const { folder, file, editor, write } = await interruptedSave(t);
  file.close();
  write(REST);
  const next = openFile(folder, editor.cachedState());
  t.equal(next.text(), WHOLE);
  const added = await next.clock.wait(next.editor.adopt('heating', [NEW_ZONE]));
  t.strictSame(added, ['found'], 'the lost entry does not count as deleted by the user');
});

t.test('the rest goes to a backup if the user has saved another version since', async (t) => {
  const { folder, path, clock, write, text } = await interruptedSave(t);
  const newer = WHOLE.replace('Our house', 'Newer');
  fs.writeFileSync(path, newer);
  await clock.advance(2 * SECOND);
  write(REST);
  await clock.advance(2 * SECOND);
  t.equal(text(), newer);
  t.equal(fs.readFileSync(join(folder, 'backups/schema.yaml.1'), 'utf8'), WHOLE);
});

t.test('an edit of a backup is not taken for the rest of a save', async (t) => {
  const { folder, clock, ids } = await interruptedSave(t);
  fs.appendFileSync(join(folder, 'backups/schema.yaml.1'), REST);
  await clock.advance(2 * SECOND);
  t.strictSame(ids(), ['lounge', 'found']);
});

t.test('a key that the user appends to an entry that the gateway added stays in that entry', async (t) => {
  const { path, clock, file } = await interruptedSave(t);
  fs.appendFileSync(path, '    area: Garden\n');
  await clock.advance(2 * SECOND);
  t.equal(file.current.devices.at(-1).area, 'Garden');
});

t.test('a file that stops within a line drops no device, also after a restart', async (t) => {
  const { folder, path, clock, file, ids } = openFile();
  fs.writeFileSync(path, HALF.slice(0, -3));
  await clock.advance(MINUTE);
  t.equal(ids().length, 3);
  t.match(file.error, /^schema.yaml:8: .*partly saved/);
  t.equal(openFile(folder).ids().length, 3);
  fs.appendFileSync(path, '\n');
  await clock.advance(2 * SECOND);
  t.strictSame(ids(), ['lounge'], 'a line end shows that it was meant');
});

t.test('a file that stops within an entry is used after 30 seconds', async (t) => {
  const { path, clock, ids } = openFile();
  fs.writeFileSync(path, HALF.replace('    name: My lounge\n', ''));
  await clock.advance(29 * SECOND);
  t.equal(ids().length, 3);
  await clock.advance(3 * SECOND);
  t.strictSame(ids(), ['lounge']);
});

t.test('a cut in an entry that was also edited is noticed', async (t) => {
  t.equal(lostEnd(WHOLE, HALF.replace('Wing', 'West').slice(0, -3)).stops, 'entry');
});

t.test('ordinary edits at the end of the file are not taken for half a save', async (t) => {
  const edits = {
    'deleting the last entries': HALF,
    'deleting them with the line end': HALF.trimEnd(),
    'leaving an indent': `${HALF}  `,
    'deleting every entry': '# Our house\nversion: 1\ndevices:\n',
    'deleting the last key': WHOLE.replace('    name: My attic\n', ''),
    'shortening the last value': WHOLE.replace('My attic', 'My'),
    'renaming the last entry': WHOLE.replace('attic:', 'loft:'),
    'moving a shortened entry to the end': HALF + entry('attic', '02') + entry('bedroom', '01').slice(0, -3),
    'commenting out the last entries': HALF + REST.replace(/^ /gm, '#'),
  };
  for (const [name, text] of Object.entries(edits)) t.equal(lostEnd(WHOLE, text)?.stops ?? 'between', 'between', name);
});

t.test('a half-written gateway.yaml stops no port', async (t) => {
  const port = (id) => `  - id: ${id}\n    driver: evohome\n    path: /dev/${id}\n    listen_only: true\n`;
  const settings = `# Ours\nports:\n${port('heating')}${port('annex')}`;
  const folder = makeFolder({ 'gateway.yaml': settings });
  const clock = new ManualClock();
  const file = await openSettingsFile(folder, {}, new Map([['evohome', async () => evohome]]));
  file.watch(clock, recordingLog(), async () => {});
  for (const end of ['ports:', 'ting\n    listen', '    listen_only']) {
    fs.writeFileSync(join(folder, 'gateway.yaml'), settings.slice(0, settings.indexOf(end)));
    await clock.advance(2 * SECOND);
    t.equal(file.current.ports.length, 2, end);
  }
  await clock.advance(30 * SECOND);
  t.equal(file.current.ports.length, 1, 'it was meant after all');
});
