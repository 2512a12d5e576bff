import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { MINUTE } from '#dist/core/time/clock';
import { intercept } from '../support/intercept.js';
import { CONTROLLER, Rig } from '../support/rig.js';

const SCHEMA = `version: 1
devices:
  # Mine
  lounge:
    port: heating
    address: ${CONTROLLER}/00
    name: <area> <model> <nothing>
    area: Snug
`;
const open = (t, options = {}) => Rig.open(t, { schema: SCHEMA, after: 10_000, ...options });
const rename = (rig, name) => rig.request('rename', { id: 'lounge', name });

t.test('a name is filled from its entry', async (t) => {
  t.equal((await open(t)).gateway.device('lounge').name, 'Snug Zone <nothing>');
});

t.test('an edit is live within two seconds, however the editor saves', async (t) => {
  const rig = await open(t);
  const path = join(rig.folder, 'schema.yaml');
  const ways = {
    overwriting: (text) => fs.writeFileSync(path, text),
    renaming: (text) => {
      fs.writeFileSync(`${path}~`, text);
      fs.renameSync(`${path}~`, path);
    },
    deleting: async (text) => {
      fs.rmSync(path);
      await rig.clock.advance(1500);
      fs.writeFileSync(path, text);
    },
    linking: (text) => {
      fs.writeFileSync(`${path}.real`, text);
      fs.rmSync(path);
      fs.symlinkSync(`${path}.real`, path);
    },
  };
  for (const [area, save] of Object.entries(ways)) {
    await save(SCHEMA.replace('Snug', area));
    await rig.clock.advance(2000);
    t.equal(rig.gateway.device('lounge').area, area);
  }
  await rename(rig, 'Den');
  t.ok(fs.lstatSync(path).isSymbolicLink(), 'a link stays a link');
});

t.test('a broken, empty or huge file leaves the last good schema running, and is never written to', async (t) => {
  const cases = [
    [SCHEMA.replace('area:', 'aera:'), /^schema.yaml:8: unknown key/],
    ['', /^schema.yaml:1: .*empty/],
    [SCHEMA + '#'.repeat(4 * 2 ** 20), /4 MiB/],
  ];
  for (const [content, error] of cases) {
    const rig = await open(t);
    await rig.save(content);
    t.match(rig.gateway.schema.error, error);
    t.match(await rename(rig, 'Den'), { ok: false, error: /corrected first/ });
    await rig.restart();
    await rig.clock.advance(MINUTE);
    t.equal((await rig.set('lounge', { setpoint: 20 })).status, 'confirmed', 'even after a restart');
    t.ok(rig.schema === content);
    await rig.save(SCHEMA);
    t.equal(rig.gateway.schema.error, undefined);
  }
});

t.test('backups rotate, the newest first', async (t) => {
  const rig = await open(t);
  for (let n = 1; n <= 12; n++) await rename(rig, `Name ${n}`);
  t.equal(fs.readdirSync(join(rig.folder, 'backups')).length, 9);
  t.match(fs.readFileSync(join(rig.folder, 'backups/schema.yaml.1'), 'utf8'), 'Name 11');
});

t.test('a user’s save survives, whether it comes before the gateway’s write or during it', async (t) => {
  const rig = await open(t);
  const path = join(rig.folder, 'schema.yaml');
  fs.appendFileSync(path, '# before\n');
  const restore = intercept(t, 'fsyncSync', () => {
    restore();
    fs.appendFileSync(path, '# during\n');
  });
  t.ok((await rename(rig, 'Den')).ok);
  t.match(rig.schema, /name: Den.*# before\n# during\n$/s);
});

t.test('when the disk fills at any step of a save, the old file survives and the caller is told', async (t) => {
  const rig = await open(t);
  const before = rig.schema;
  for (const step of ['openSync', 'writeFileSync', 'fsyncSync', 'renameSync']) {
    const restore = intercept(t, step, (original, file, ...rest) => {
      if (step === 'openSync' && rest[0] !== 'wx') return original(file, ...rest);
      if (step === 'writeFileSync') original(file, rest[0].slice(0, 20));
      throw Object.assign(new Error('ENOSPC: no space left on device'), { code: 'ENOSPC' });
    });
    const response = await rename(rig, 'Den');
    restore();
    t.match(response, { ok: false, error: /unchanged: ENOSPC/ }, step);
    t.equal(rig.schema, before);
    t.notOk(fs.readdirSync(rig.folder).some((name) => name.endsWith('.tmp')));
  }
  t.not(rig.gateway.device('lounge').name, 'Den');
});

t.test('a scan that could not be saved is saved once the disk has room', async (t) => {
  const rig = new Rig(t);
  await rig.start();
  const restore = intercept(t, 'writeFileSync', () => {
    throw new Error('ENOSPC: no space left on device');
  });
  await rig.clock.advance(MINUTE);
  restore();
  t.match(rig.port.status.message, /not in the schema yet.*ENOSPC/);
  await rig.clock.advance(MINUTE);
  t.ok(rig.ids.includes('lounge'));
});

t.test('the last known state survives a restart', async (t) => {
  const rig = await open(t);
  const before = rig.state('lounge');
  rig.isPlugged = false;
  await rig.restart();
  t.strictSame(rig.state('lounge'), before);
  t.notOk(rig.isAvailable('lounge'));
});

t.test('a damaged state file only causes a refresh', async (t) => {
  for (const content of [
    '{"version":1,"dev',
    '{"version":99}',
    '{"version":1,"devices":{},"inbox":[],"entries":{},"ports":{"heating":7}}',
  ]) {
    const rig = await open(t, { files: { 'state/memory.json': content } });
    t.equal(rig.state('lounge').setpoint, 21);
  }
});

t.test('deleting the schema and its last good copy while the gateway is down starts again with a scan', async (t) => {
  const rig = await open(t);
  await rig.restart(() => {
    for (const name of ['schema.yaml', 'state/last-good-schema.yaml']) fs.rmSync(join(rig.folder, name));
  });
  await rig.clock.advance(MINUTE);
  t.equal(rig.gateway.device('lounge').name, 'Lounge');
});
