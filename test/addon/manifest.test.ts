import fs from 'node:fs';
import { basename } from 'node:path';
import { load } from 'js-yaml';
import t from 'tap';
import { LOADERS, loadAllDrivers } from '#dist/app/drivers';
import { VERSION } from '#dist/app/package';
import { settingsJsonSchema } from '#dist/config/json-schema';
import { readSettings } from '#dist/config/settings';

/** The add-on always has a broker elsewhere, and its page at a fixed address. */
const NOT_OFFERED = /^(version|web\.(enabled|host|port)|mqtt\.embedded_)/;
const LANGUAGES = ['en', 'nl', 'de', 'fr'];

const yaml = (path) => load(fs.readFileSync(path, 'utf8'));
const manifest = yaml('config.yaml');

/** `{ 'mqtt.url': node }` for every node of a tree. */
function flatten(children, childrenOf, prefix = '') {
  const pairs = Object.entries(children ?? {}).map(([key, node]) => ({
    [prefix + key]: node,
    ...flatten(childrenOf(node), childrenOf, `${prefix}${key}.`),
  }));
  return Object.assign({}, ...pairs);
}

function propertiesOf({ properties, items, anyOf }) {
  return properties ?? Object.assign({}, ...(anyOf ?? (items ? [items] : [])).map(propertiesOf));
}

const options = flatten(manifest.schema, (node) => (typeof node === 'object' ? [node].flat()[0] : undefined));
/** The form offers only these drivers. Ports of any other driver go in the add-on's gateway.yaml. */
const offeredDrivers = /^list\((.*)\)$/.exec(options['ports.driver'])[1].split('|');
const drivers = await loadAllDrivers(new Map([...LOADERS].filter(([name]) => offeredDrivers.includes(name))));
const settings = flatten(propertiesOf(settingsJsonSchema(drivers)), propertiesOf);

t.test('the options are the settings, type for type', async (t) => {
  t.strictSame(
    Object.keys(options).sort(),
    Object.keys(settings)
      .filter((key) => !NOT_OFFERED.test(key))
      .sort(),
  );
  for (const [key, option] of Object.entries(options).filter(([, node]) => typeof node === 'string')) {
    const { type, enum: words, minimum, maximum, multipleOf, pattern, writeOnly } = settings[key];
    const listed = key === 'ports.driver' ? [...drivers.keys()] : words;
    const text = writeOnly ? 'password' : pattern ? `match(${pattern})` : 'str';
    const wanted = listed
      ? `list(${listed.join('|')})`
      : ({ boolean: 'bool', number: `${multipleOf ? 'int' : 'float'}(${minimum},${maximum})` }[type] ?? text);
    t.equal(option.replace(/\?$/, ''), wanted, key);
  }
});

t.test('what has no default is optional, and the defaults are those of gateway.yaml', async (t) => {
  const defaults = flatten(manifest.options, (node) => (typeof node === 'object' ? node : undefined));
  const required = Object.keys(options).filter((key) => !String(options[key]).endsWith('?') && !(key in defaults));
  t.strictSame(required, ['ports.id', 'ports.driver', 'ports.path']);
  const read = async (content) => JSON.stringify((await readSettings(JSON.stringify(content), {}, LOADERS)).settings);
  t.strictSame(await read(manifest.options), await read({}));
});

t.test('every option has a name and a description in every language', async (t) => {
  for (const language of LANGUAGES) {
    const words = flatten(yaml(`translations/${language}.yaml`).configuration, ({ fields }) => fields);
    t.strictSame(Object.keys(words).sort(), Object.keys(options).sort(), language);
    t.ok(
      Object.values(words).every(
        ({ name, description }) => typeof name === 'string' && typeof description === 'string',
      ),
    );
  }
});

t.test('the direct port is off by default, is not the ingress port, and is described in every language', async (t) => {
  t.strictSame(manifest.ports, { '8100/tcp': null });
  t.equal(manifest.ingress_port, (await readSettings('{}', {}, LOADERS)).settings.web.port);
  for (const language of LANGUAGES)
    t.strictSame(Object.keys(yaml(`translations/${language}.yaml`).network), Object.keys(manifest.ports), language);
});

t.test('the manifest, the lock file and the changelog have the package’s version', async (t) => {
  t.equal(manifest.version, VERSION);
  t.equal(JSON.parse(fs.readFileSync('package-lock.json', 'utf8')).version, VERSION);
  t.equal(/^## (.*)/m.exec(fs.readFileSync('CHANGELOG.md', 'utf8'))[1], VERSION);
});

t.test('what the store shows first has no relative link or image, which would not work there', async (t) => {
  const relativeLink = /\]\((?!https:)/;
  t.notMatch(fs.readFileSync('README.md', 'utf8').split('\n## ')[0], relativeLink);
  for (const name of ['DOCS.md', 'CHANGELOG.md']) t.notMatch(fs.readFileSync(name, 'utf8'), relativeLink, name);
});

t.test('the store has its pictures', async (t) => {
  const size = (path) => [16, 20].map((at) => fs.readFileSync(path).readUInt32BE(at));
  t.strictSame(
    [size('icon.png'), size('logo.png')],
    [
      [128, 128],
      [250, 100],
    ],
  );
});

t.test('no other file can be taken for a manifest', async (t) => {
  const ours = fs.readdirSync('.').filter((name) => !['node_modules', 'dist', 'data', '.git', '.tap'].includes(name));
  const paths = ours.flatMap((name) =>
    fs.statSync(name).isDirectory() ? fs.readdirSync(name, { recursive: true }).map((path) => `${name}/${path}`) : name,
  );
  t.strictSame(
    paths.filter((path) => /^(config|build|repository)\.(.*\.)?(ya?ml|json)$/.test(basename(path))),
    ['config.yaml', 'repository.yaml'],
  );
});
