/** What the image starts: the add-on under a Supervisor, and the plain command anywhere else. */
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execute } from '#dist/cli/execute';

const TOUCH_EVERY = 10_000;

/** The image's health check checks the age of this file. */
function touchHealthFile(): void {
  fs.writeFile(join(tmpdir(), 'hearthgate.alive'), '', () => {});
}

const token = process.env.SUPERVISOR_TOKEN;
const [command] = process.argv.slice(2);
if (command === 'run') {
  touchHealthFile();
  setInterval(touchHealthFile, TOUCH_EVERY).unref();
}
if (token && command === 'run') await execute(async () => (await import('./addon.js')).runAddon(token));
else await import('#dist/cli/main');
