/** A test process takes about three seconds to start, so `npm test` runs the test files in a few groups. */
import fs from 'node:fs';
import { join, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import t from 'tap';
import { ROOT } from './process.js';

/** By group, the starts of the paths under `test/`. A file is in the first group that matches, or else in `other`. */
const GROUPS = {
  // Loading the ZiGate adapter changes how zigbee-herdsman writes frames for every other adapter.
  adapters: ['drivers/zigbee/adapters.'],
  app: ['app/', 'addon/'],
  automation: ['automation/', 'core/'],
  cli: ['cli/', 'importers/'],
  evohome: ['drivers/evohome/'],
  mk8900: ['drivers/mk8900/'],
  outputs: ['outputs/'],
  // It intercepts every socket of its process.
  release: ['release/'],
  velbus: ['drivers/velbus/', 'drivers/cul/'],
  zigbee: ['drivers/zigbee/'],
};

function groupOf(path) {
  return Object.keys(GROUPS).find((name) => GROUPS[name].some((start) => path.startsWith(start))) ?? 'other';
}

export function runGroup(name) {
  const folder = join(ROOT, 'test');
  const paths = fs.readdirSync(folder, { recursive: true }).map((path) => path.replaceAll(sep, '/'));
  const files = paths.filter((path) => path.endsWith('.test.ts') && groupOf(path) === name).sort();
  // The tests of these files wait in the queue until all files are loaded.
  t.test(`the group ${name} is loaded`, async (t) => {
    t.not(files.length, 0);
    for (const file of files) await import(pathToFileURL(join(folder, file)).href);
  });
}
