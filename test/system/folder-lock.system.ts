import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { eventually, makeFolder } from '../support/basics.js';
import { startMosquitto } from '../support/mosquitto.js';
import { startProxy } from '../support/mqtt-proxy.js';
import { finished, hearthgate, launch, MAIN, ROOT } from '../support/process.js';
import { mockSupervisor } from '../support/supervisor.js';

const STARTED = /no ports yet/;
const IN_USE = /another Hearthgate.* is running on the data folder/;
const SETTINGS = 'mqtt: { embedded_port: 0 }\n';

const newFolder = () => makeFolder({ 'gateway.yaml': SETTINGS });
const run = (t, folder) => hearthgate(t, ['run', '--data', folder]);
const modificationTimes = (folder) =>
  fs.readdirSync(folder, { recursive: true }).map((name) => `${name} ${fs.statSync(join(folder, name)).mtimeMs}`);

async function started(program) {
  await program.prints(STARTED);
  return program;
}

function rewriteLock(folder, changes) {
  const path = join(folder, 'gateway.lock');
  fs.writeFileSync(path, JSON.stringify({ ...JSON.parse(fs.readFileSync(path, 'utf8')), ...changes }));
}

t.test('a second run exits 1, and touches neither the files nor the broker', async (t) => {
  const proxy = await startProxy(t, (await startMosquitto(t)).port);
  const folder = makeFolder({ 'gateway.yaml': `mqtt: { url: "${proxy.url}" }` });
  const first = await started(run(t, folder));
  await first.prints(/connected to the broker/);
  const before = modificationTimes(folder);
  const second = await finished(run(t, folder));
  t.equal(second.code, 1);
  t.match(second.stderr, IN_USE);
  t.match(second.stderr, `process ${first.child.pid}`);
  t.strictSame(modificationTimes(folder), before);
  t.equal(proxy.versions.length, 1);
  t.equal(await first.stop(), 0);
  t.notOk(fs.existsSync(join(folder, 'gateway.lock')), 'a clean stop removes the lock file');
});

t.test('the lock holds through a link, a long path, a pause and a deleted lock file', async (t) => {
  const folder = join(makeFolder(), 'x'.repeat(200), 'y'.repeat(200));
  fs.cpSync(newFolder(), folder, { recursive: true });
  const link = join(makeFolder(), 'link');
  fs.symlinkSync(folder, link);
  const first = await started(run(t, folder));
  first.child.kill('SIGSTOP');
  fs.rmSync(join(folder, 'gateway.lock'));
  t.match(await finished(run(t, link)), { code: 1, stderr: IN_USE });
  first.child.kill('SIGCONT');
  await t.resolves(eventually(() => fs.existsSync(join(folder, 'gateway.lock'))));
});

t.test('of three starts at the same moment, one runs', async (t) => {
  const folder = newFolder();
  const programs = [1, 2, 3].map(() => run(t, folder));
  await Promise.all(programs.map((program) => program.prints(/no ports yet|another Hearthgate/)));
  t.equal(programs.filter(({ stdout }) => STARTED.test(stdout)).length, 1);
});

t.test('a lock that was left behind does not block a start', async (t) => {
  const folder = newFolder();
  const leftBy = {
    'kill -9': () => {},
    'a process whose id is in use again': () => rewriteLock(folder, { pid: 1, boot: 'earlier', scope: 'earlier' }),
    'a power cut during its write': () => fs.writeFileSync(join(folder, 'gateway.lock'), ''),
  };
  let gateway = await started(run(t, folder));
  for (const [cause, change] of Object.entries(leftBy)) {
    await gateway.stop('SIGKILL');
    change();
    gateway = run(t, folder);
    await t.resolves(started(gateway), cause);
  }
});

t.test('a folder can be copied while it is in use, and the copy can run', async (t) => {
  const folder = newFolder();
  await started(run(t, folder));
  const copy = makeFolder();
  t.doesNotThrow(() => execFileSync('tar', ['-cf', join(makeFolder(), 'backup.tar'), '-C', folder, '.']));
  fs.cpSync(folder, copy, { recursive: true });
  await t.resolves(started(run(t, copy)));
});

t.test('the gateway starts if the lock file cannot be written', async (t) => {
  const folder = newFolder();
  fs.mkdirSync(join(folder, 'gateway.lock'));
  const first = await started(run(t, folder));
  t.match(first.stdout, /may go unnoticed/);
  t.match(await finished(run(t, folder)), { code: 1, stderr: IN_USE });
});

t.test('the add-on takes the lock', async (t) => {
  const { env } = await mockSupervisor(t, {});
  const enter = () => launch(t, process.execPath, [`${ROOT}dist/addon/entry.js`, 'run'], { env });
  await started(enter());
  t.match(await finished(enter()), { code: 1, stderr: IN_USE });
});

/** A new network namespace has no working interface. */
const OFFLINE_SETTINGS = 'mqtt: { url: "mqtt://127.0.0.1" }\nweb: { enabled: false }\n';
const NAMESPACE = ['--map-root-user', '--net', '--mount'];
const skip = spawnSync('unshare', [...NAMESPACE, 'true']).status !== 0 && 'namespaces are not allowed here';

t.test('containers that share a folder', { skip }, async (t) => {
  const folder = makeFolder({ 'gateway.yaml': OFFLINE_SETTINGS });
  const runInContainer = () => launch(t, 'unshare', [...NAMESPACE, process.execPath, MAIN, 'run', '--data', folder]);
  const first = await started(runInContainer());
  t.match(await finished(runInContainer()), { code: 1, stderr: IN_USE });

  first.child.kill('SIGSTOP');
  const second = await started(runInContainer());
  first.child.kill('SIGCONT');
  t.equal(await first.exit, 1, 'a gateway that was paused gives way');

  await second.stop('SIGKILL');
  const programs = [runInContainer(), runInContainer()];
  await Promise.all(programs.map((program) => program.prints(/no ports yet|another Hearthgate/)));
  t.equal(programs.filter(({ stdout }) => STARTED.test(stdout)).length, 1, 'one of two starts after a crash');
});

t.test('the gateway starts on a disk that is', { skip }, async (t) => {
  const source = makeFolder({ 'gateway.yaml': OFFLINE_SETTINGS, 'schema.yaml': 'devices: {}\n' });
  const spoilDisk = { full: 'cat /dev/zero > "$1/filler"', 'read-only': 'mount -o remount,ro "$1"' };
  for (const [name, spoil] of Object.entries(spoilDisk)) {
    const script = `mount -t tmpfs -o size=64k tmpfs "$1" && cp "$0"/* "$1" && ${spoil}; exec "$2" "$3" run --data "$1"`;
    const args = [...NAMESPACE, 'sh', '-c', script, source, makeFolder(), process.execPath, MAIN];
    const gateway = await started(launch(t, 'unshare', args));
    t.match(gateway.stdout, /may go unnoticed: (ENOSPC|EROFS)/, name);
  }
});
