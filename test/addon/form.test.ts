/** The form shows every option for every port. It saves what the user touches, and cannot unset a switch or a list. */
import fs from 'node:fs';
import { join } from 'node:path';
import { load } from 'js-yaml';
import difference from 'ramda/es/difference';
import mapObjIndexed from 'ramda/es/mapObjIndexed';
import t from 'tap';
import { readAddonSettings, readOptions } from '#dist/addon/settings';
import { loadAllDrivers } from '#dist/app/drivers';
import { formatFault } from '#dist/config/fault';
import { secretsFrom } from '#dist/config/secrets-file';
import { makeFolder } from '../support/basics.js';

const manifest = load(fs.readFileSync('config.yaml', 'utf8'));
const { ports: portSchemas, ...otherSchemas } = manifest.schema;
const { id: _id, path: _path, driver: driverSchema, ...portSchema } = portSchemas[0];
const drivers = await loadAllDrivers();
const optionsPath = join(makeFolder(), 'options.json');

const PORT_TEXTS = {
  controller: '01:145038',
  key: 'hunter2',
  utc_offset: '+01:00',
  max_address: '123456',
  poll: '10m',
  watchdog: '10m',
};
const HEATING = { id: 'heating', driver: 'evohome', path: '/dev/stick' };

/** What a field of this type may hold after the user has touched it. A cleared text field holds empty text. */
function touchedValues(type, text = '') {
  const [, kind, argument] = /^(\w+)(?:\((.*)\))?\??$/.exec(type);
  if (kind === 'bool') return [false, true];
  if (kind === 'list') return argument.split('|');
  if (kind === 'int' || kind === 'float') return argument.split(',').map(Number);
  return [...new Set(['', text])];
}

/** Forms with every field touched. Together they have each value of each field. */
function touchedForms(schema, texts = {}) {
  const choices = mapObjIndexed(
    (type, key) => (typeof type === 'string' ? touchedValues(type, texts[key]) : touchedForms(type)),
    schema,
  );
  const length = Math.max(...Object.values(choices).map((values) => values.length));
  return Array.from({ length }, (_, n) => mapObjIndexed((values) => values[n % values.length], choices));
}

/** `changes` are merged over the defaults, as the Supervisor does. */
async function read(changes, file = '') {
  const options = structuredClone(manifest.options);
  for (const [key, value] of Object.entries(changes))
    options[key] = value.constructor === Object ? { ...options[key], ...value } : value;
  fs.writeFileSync(optionsPath, JSON.stringify(options));
  const { settings, faults, warnings } = await readAddonSettings(
    readOptions(optionsPath),
    file,
    secretsFrom(new Map()),
  );
  return { settings, faults: faults.map(formatFault), warnings: warnings.map(formatFault) };
}

for (const driver of touchedValues(driverSchema)) {
  t.test(`no option of the form stops a port of the driver ${driver}`, async (t) => {
    const readings = [];
    for (const form of touchedForms(portSchema, PORT_TEXTS))
      readings.push(await read({ ports: [{ ...HEATING, driver, ...form }] }));
    const faults = readings.flatMap((reading) => reading.faults);
    t.strictSame(faults, []);
    const keys = Object.keys(portSchema);
    const own = keys.filter((key) => key in drivers.get(driver).portOptions);
    const used = keys.filter((key) => readings.some(({ settings }) => settings.ports[0]?.[key] !== undefined));
    t.strictSame(used, own, 'only its own options are used');
    const warnedOf = keys.filter((key) => readings.some(({ warnings }) => warnings.join().includes(` ${key}`)));
    t.strictSame(warnedOf, difference(keys, own), 'the other options get a warning');
  });
}

t.test('a switch of another driver that is off needs no warning', async (t) => {
  const { settings, warnings } = await read({ ports: [{ ...HEATING, rtscts: false }] });
  t.equal(settings.ports.length, 1);
  t.strictSame(warnings, []);
});

t.test('a port gets one warning for all the options that it ignores, without their values', async (t) => {
  const clock = { id: 'clock', driver: 'mk8900', path: '/dev/clock', listen_only: true, rtscts: false, key: 'hunter2' };
  const { warnings } = await read({ ports: [HEATING, clock] });
  t.equal(warnings.length, 1);
  t.match(warnings[0], /^Configuration > ports > number 2: the mk8900 driver ignores listen_only, key\. /);
  t.notMatch(warnings[0], /hunter2/);
});

t.test('no switch, list, number or cleared field outside the ports stops the add-on', async (t) => {
  const faults = [];
  for (const form of touchedForms(otherSchemas)) faults.push(...(await read({ ...form, ports: [HEATING] })).faults);
  t.strictSame(faults, []);
});

t.test('half a location is ignored with a warning, and a whole location is used', async (t) => {
  t.match((await read({ location: { latitude: 0 } })).warnings, [/^Configuration > location: .*both/]);
  const location = { latitude: 0, longitude: 5 };
  t.strictSame((await read({ location })).settings.location, location);
});

t.test('the evoGateway switch with no evohome port is reported, and the ports run', async (t) => {
  const { settings, faults } = await read({ evogateway: { enabled: true }, ports: [{ ...HEATING, driver: 'velbus' }] });
  t.match(faults, [/needs an evohome port/]);
  t.equal(settings.ports.length, 1);
});

t.test('in gateway.yaml, a key that the driver does not have is a fault', async (t) => {
  for (const key of ['controler', 'rtscts']) {
    const { faults } = await read({}, `ports:\n  - { id: heating, driver: evohome, path: /dev/stick, ${key}: true }\n`);
    t.match(faults, [new RegExp(`^gateway.yaml:2: .*${key}`)], key);
  }
});
