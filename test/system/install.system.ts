import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { makeFolder } from '../support/basics.js';
import { finished, launch, ROOT } from '../support/process.js';
import { Watcher } from '../support/watcher.js';

t.setTimeout(600_000);

async function npm(t, cwd, ...args) {
  const { code, stderr } = await finished(launch(t, 'npm', args, { cwd }));
  if (code !== 0) throw new Error(`npm ${args.join(' ')}: ${stderr}`);
}

async function demoFrom(t, source) {
  const folder = makeFolder({ 'package.json': '{}' });
  await npm(t, folder, 'install', '--no-audit', '--prefer-offline', source);
  const demo = launch(t, join(folder, 'node_modules/.bin/hearthgate'), ['demo'], { cwd: folder });
  const [url] = await demo.prints(/mqtt:\/\/[\d.:]+/);
  await demo.prints(/^lounge /m);
  t.match(await (await Watcher.connect(t, url)).command('lounge', 'set/setpoint', '22.5'), { status: 'confirmed' });
  t.equal(await demo.stop(), 0);
}

t.test('the demo runs when installed from npm pack', async (t) => {
  const folder = makeFolder();
  await npm(t, ROOT, 'pack', '--pack-destination', folder);
  await demoFrom(t, join(folder, fs.readdirSync(folder)[0]));
});

t.test('the demo runs when its last commit is installed from a git URL', (t) => demoFrom(t, `git+file://${ROOT}`));
