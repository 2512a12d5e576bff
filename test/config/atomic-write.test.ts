import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { dataFilesIn } from '#dist/config/data-files';
import { makeFolder } from '../support/basics.js';
import { failWith, intercept } from '../support/intercept.js';

function open(files = {}) {
  const folder = makeFolder({ file: 'the old text', ...files });
  const pathOf = (name) => join(folder, name);
  const read = (name) => fs.readFileSync(pathOf(name), 'utf8');
  return {
    pathOf,
    read,
    write: (text) => dataFilesIn(folder).write('file', text),
    modeOf: (name) => fs.statSync(pathOf(name)).mode & 0o777,
    backups: () => fs.readdirSync(pathOf('backups')).map((name) => read(`backups/${name}`)),
  };
}

t.test('a file that cannot be renamed over is written in place, after a backup', async (t) => {
  for (const code of ['EBUSY', 'EXDEV', 'EPERM']) {
    const { pathOf, read, write, backups } = open();
    const restore = failWith(t, 'renameSync', code, (_, to) => to === pathOf('file'));
    write('new');
    restore();
    t.equal(read('file'), 'new', code);
    t.strictSame(backups(), ['the old text']);
  }
});

t.test('hard links stay joined', async (t) => {
  const { pathOf, read, write } = open();
  fs.linkSync(pathOf('file'), pathOf('other'));
  write('a new and longer text');
  t.equal(read('other'), 'a new and longer text');
});

t.test('a failed write in place puts the old content back', async (t) => {
  const { pathOf, read, write } = open();
  fs.linkSync(pathOf('file'), pathOf('other'));
  let calls = 0;
  failWith(t, 'ftruncateSync', 'EIO', () => ++calls === 1);
  t.throws(() => write('a new and longer text'), /is unchanged: EIO/);
  t.equal(read('file'), 'the old text');
});

t.test('if the old content cannot be put back, the error names its backup', async (t) => {
  const { pathOf, write, backups } = open();
  fs.linkSync(pathOf('file'), pathOf('other'));
  const restore = failWith(t, 'ftruncateSync', 'EIO');
  t.throws(() => write('a new and longer text'), /may be damaged: .*backups\/file.0/);
  restore();
  write('next');
  t.equal(backups()[1], 'the old text', 'the next write keeps that backup');
});

t.test('failed writes leave the backups as they are', async (t) => {
  const { pathOf, write, backups } = open({ 'backups/file.1': 'one', 'backups/file.2': 'two' });
  failWith(t, 'renameSync', 'EIO', (_, to) => to === pathOf('file'));
  t.throws(() => write('new'), /is unchanged/);
  t.strictSame(backups(), ['one', 'two']);
  t.equal(fs.statSync(pathOf('file')).nlink, 1);
});

t.test('the same content is kept only once', async (t) => {
  intercept(t, 'fsyncSync', () => {});
  const { write, backups } = open();
  for (const text of ['a', 'b', 'a', 'b', 'b', 'c']) write(text);
  t.strictSame(backups(), ['b', 'a', 'the old text']);
});

t.test('no backup is more readable than the file', async (t) => {
  const { pathOf, write, modeOf } = open({ 'backups/file.1': 'older' });
  fs.chmodSync(pathOf('file'), 0o600);
  write('new');
  for (const name of ['file', 'backups/file.1', 'backups/file.2']) t.equal(modeOf(name), 0o600, name);
});

t.test('what an editor still writes to the replaced file reaches the backup', async (t) => {
  const { pathOf, write, backups } = open();
  const descriptor = fs.openSync(pathOf('file'), 'a');
  write('new');
  fs.writeSync(descriptor, ' and more');
  fs.closeSync(descriptor);
  t.strictSame(backups(), ['the old text and more']);
});

t.test('a link to a missing file is not replaced', async (t) => {
  const { pathOf, write } = open({ file: undefined });
  fs.symlinkSync('share/file', pathOf('file'));
  t.throws(() => write('new'), /link to .*share\/file, which is missing/);
});
