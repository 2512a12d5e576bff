/** Runs the Dockerfile without Docker. Each stage is a folder, and the base image's Node is installed from npm. */
import fs from 'node:fs';
import { basename, join } from 'node:path';
import t from 'tap';
import { eventually, makeFolder } from '../support/basics.js';
import { startMosquitto } from '../support/mosquitto.js';
import { finished, launch, ROOT, wholeFile } from '../support/process.js';
import { plugIn, simulatedStick } from '../support/stick.js';
import { mockSupervisor } from '../support/supervisor.js';
import { Watcher } from '../support/watcher.js';

t.setTimeout(900_000);

async function shell(command, cwd, env = {}) {
  const { code, stdout, stderr } = await finished(launch(wholeFile, 'sh', ['-c', command], { cwd, env }));
  if (code !== 0) throw new Error(`${command}: ${stdout}${stderr}`);
}

const dockerfile = fs.readFileSync(join(ROOT, 'Dockerfile'), 'utf8');
const [, version] = /^FROM node:(24\.\d+\.\d+)-\w+-slim/.exec(dockerfile);
const base = makeFolder({ 'package.json': '{}' });
await shell(`npm install --no-audit node-linux-${process.arch}@${version}`, base);
const PATH = `${base}/node_modules/node-linux-${process.arch}/bin:${process.env.PATH}`;

const context = fs.readFileSync(join(ROOT, '.dockerignore'), 'utf8').match(/(?<=^!\/).*/gm);
const stages = {};
let image;

const INSTRUCTIONS = {
  FROM([from, , name]) {
    if (!from.startsWith(`node:${version}-`)) throw new Error('the stages have different versions of Node');
    image = { root: makeFolder(), env: { PATH } };
    stages[name] = image;
  },
  WORKDIR([path]) {
    image.cwd = join(image.root, path);
    fs.mkdirSync(image.cwd);
  },
  COPY(words) {
    const stage = stages[/^--from=(.*)/.exec(words[0])?.[1] ?? ''];
    const target = words.at(-1);
    for (const source of words.slice(stage ? 1 : 0, -1)) {
      if (!stage && !context.includes(source)) throw new Error(`.dockerignore leaves out ${source}`);
      fs.cpSync(
        join(stage?.root ?? ROOT, source),
        join(image.cwd, target, target.endsWith('/') ? basename(source) : ''),
        { recursive: true, verbatimSymlinks: true },
      );
    }
  },
  RUN: (words) => shell(words.join(' '), image.cwd, image.env),
  ENV: (words) =>
    Object.assign(image.env, Object.fromEntries(words.map((pair) => pair.replace('=/', `=${image.root}/`).split('=')))),
  HEALTHCHECK: (words) => Object.assign(image, { health: words.slice(words.indexOf('CMD') + 1).join(' ') }),
  ENTRYPOINT: (words) =>
    Object.assign(image, { entry: JSON.parse(words.join('')).map((word) => word.replace(/^\//, `${image.root}/`)) }),
  CMD: (words) => Object.assign(image, { command: JSON.parse(words.join('')) }),
};

for (const line of dockerfile.split('\n').filter((text) => /^[^#\s]/.test(text))) {
  const [instruction, ...words] = line.split(/ +/);
  await INSTRUCTIONS[instruction](words);
}

const start = (t, env, args = image.command) =>
  launch(t, image.entry[0], [...image.entry.slice(1), ...args], { cwd: image.cwd, env: { ...image.env, ...env } });
const isHealthy = (TMPDIR) =>
  shell(image.health, image.cwd, { TMPDIR }).then(
    () => true,
    () => false,
  );

t.test('the image has production dependencies only', async (t) => {
  const { devDependencies } = JSON.parse(fs.readFileSync(join(ROOT, 'package.json'), 'utf8'));
  // mqtt needs ws too.
  t.strictSame(
    Object.keys(devDependencies).filter(
      (name) => !/^(ws|@types\/node)$/.test(name) && fs.existsSync(join(image.cwd, 'node_modules', name)),
    ),
    [],
  );
});

t.test('as an add-on, it runs a thermostat through a serial port', async (t) => {
  const broker = await startMosquitto(t);
  const path = join(makeFolder(), 'ttyUSB0');
  await plugIn(t, await simulatedStick(t), path);
  const supervisor = await mockSupervisor(t, {
    ports: [{ id: 'heating', driver: 'evohome', path, controller: '01:145038' }],
  });
  supervisor.service = { host: '127.0.0.1', port: broker.port };
  const addon = start(t, supervisor.env);
  const watcher = await Watcher.connect(t, broker.url);
  await eventually(() => watcher.state('lounge')?.setpoint, { within: 60_000 });
  t.match(await watcher.command('lounge', 'set/setpoint', '22'), { status: 'confirmed' });
  t.equal(await addon.stop(), 0);
});

t.test('under plain Docker it uses its data folder, and is healthy only while it is responsive', async (t) => {
  const TMPDIR = makeFolder();
  t.notOk(await isHealthy(TMPDIR));
  const gateway = start(t, { TMPDIR, HEARTHGATE_MQTT_EMBEDDED_PORT: '0' });
  await gateway.prints(/no ports yet/);
  t.ok(await isHealthy(TMPDIR));
  t.equal(await gateway.stop(), 0);
  fs.utimesSync(join(TMPDIR, 'hearthgate.alive'), new Date(), new Date(Date.now() - 120_000));
  t.notOk(await isHealthy(TMPDIR));
  t.match(await finished(start(t, {}, ['check'])), { code: 0, stdout: /Both files are fine/ });
  t.ok(fs.existsSync(join(image.root, 'data/gateway.yaml')));
});

t.teardown(wholeFile.end);
