/** Writes as another user, and to a bind-mounted file. Both need root. */
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { makeFolder } from '../support/basics.js';
import { ROOT } from '../support/process.js';

const GATEWAY = 61_001;
const USER = 61_002;
const SHARED_GROUP = 61_003;
const notRoot = process.getuid?.() !== 0 && 'only root can act as another user';
const noMounts = spawnSync('unshare', ['--mount', 'true']).status !== 0 && 'no private mount namespace is allowed here';

const WRITE = `
  import { dataFilesIn } from '#dist/config/data-files';
  const [folder, uid] = process.argv.slice(1);
  if (uid) {
    process.setgroups([${SHARED_GROUP}]);
    process.setegid(Number(uid));
    process.seteuid(Number(uid));
  }
  try {
    dataFilesIn(folder).write('file', 'new');
  } finally {
    // The test runner writes a file of its own when the process exits.
    if (uid) process.seteuid(0);
  }`;
const NODE = [process.execPath, '--input-type=module', '--eval', WRITE];

function run([command, ...args]) {
  return spawnSync(command, args, { cwd: ROOT, encoding: 'utf8', env: { PATH: process.env.PATH } });
}

function permissionsOf(path) {
  const { uid, gid, mode } = fs.statSync(path);
  return { uid, gid, mode: mode & 0o777 };
}

function folderWith({ uid, gid, mode }, folderOwner = GATEWAY) {
  const folder = makeFolder({ file: 'the old text' });
  const path = join(folder, 'file');
  fs.chownSync(folder, folderOwner, folderOwner);
  fs.chmodSync(folder, 0o755);
  fs.chownSync(path, uid, gid);
  fs.chmodSync(path, mode);
  return { folder, path };
}

const CASES = {
  'root writes a user’s file': { writer: '', file: { uid: USER, gid: USER, mode: 0o640 } },
  'the file has another group': { file: { uid: GATEWAY, gid: SHARED_GROUP, mode: 0o660 } },
  'the gateway is not in the file’s group': { file: { uid: GATEWAY, gid: USER, mode: 0o660 } },
  'the file has another owner': { file: { uid: USER, gid: SHARED_GROUP, mode: 0o660 } },
  'the folder is not writable': { file: { uid: GATEWAY, gid: GATEWAY, mode: 0o600 }, folderOwner: USER },
};

for (const [name, { writer = String(GATEWAY), file, folderOwner }] of Object.entries(CASES)) {
  t.test(`owner, group and mode stay when ${name}`, { skip: notRoot }, async (t) => {
    const { folder, path } = folderWith(file, folderOwner);
    t.equal(run([...NODE, folder, writer]).stderr, '');
    t.equal(fs.readFileSync(path, 'utf8'), 'new');
    t.strictSame(permissionsOf(path), file);
    if (folderOwner) return;
    const { gid, mode } = permissionsOf(join(folder, 'backups/file.1'));
    t.equal(mode, gid === file.gid ? file.mode : 0o600, 'no other group can read the backup');
  });
}

t.test('a file that the gateway may not write is not taken over', { skip: notRoot }, async (t) => {
  const { folder, path } = folderWith({ uid: USER, gid: USER, mode: 0o644 });
  t.match(run([...NODE, folder, String(GATEWAY)]).stderr, /is unchanged: EACCES.*permission to write/);
  t.equal(permissionsOf(path).uid, USER);
  t.strictSame(fs.readdirSync(join(folder, 'backups')), []);
});

t.test('a bind-mounted file is written', { skip: noMounts }, async (t) => {
  const folder = makeFolder({ file: '', 'host/file': 'the old text' });
  const script = 'mount --bind "$0/host/file" "$0/file" && exec "$@"';
  t.equal(run(['unshare', '--mount', '--propagation=private', 'sh', '-c', script, folder, ...NODE, folder]).stderr, '');
  t.equal(fs.readFileSync(join(folder, 'host/file'), 'utf8'), 'new');
  t.equal(fs.readFileSync(join(folder, 'backups/file.1'), 'utf8'), 'the old text');
});
