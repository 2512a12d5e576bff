/** Usage: node test/release/record.js CHECKOUT, where CHECKOUT is a built checkout of the release. */
import fs from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build } from 'esbuild';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

function fail(message) {
  console.error(message);
  process.exit(1);
}

const checkout = resolve(process.argv[2] ?? fail('Usage: node test/release/record.js CHECKOUT'));
if (!fs.existsSync(join(checkout, 'dist'))) fail(`${checkout} has no dist folder. Run "npm ci" there first.`);
const { version } = JSON.parse(fs.readFileSync(join(checkout, 'package.json'), 'utf8'));
const folder = here(`fixtures/${version}`);
if (fs.existsSync(folder)) fail(`${folder} exists already. Delete it to record ${version} again.`);

const importFromCheckout = {
  name: 'import-from-checkout',
  setup(bundler) {
    bundler.onResolve({ filter: /^#dist\// }, ({ path }) => ({
      path: pathToFileURL(join(checkout, `${path.slice(1)}.js`)).href,
      external: true,
    }));
  },
};
const outfile = here('../../.tap/recorder.mjs');
await build({
  entryPoints: [here('recorder.ts')],
  outfile,
  bundle: true,
  platform: 'node',
  format: 'esm',
  packages: 'external',
  plugins: [importFromCheckout],
});
const { record } = await import(pathToFileURL(outfile).href);
await record(folder);
