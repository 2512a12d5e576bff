/** Opens the data folder of each recorded release with the current build. A later release may add, but never remove. */
import fs from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { finished, hearthgate } from '../support/process.js';
import { Fixture } from './fixture.js';
import { collectKnownValues, collectListings, findMissing, type Listing, parseListing } from './listing.js';
import { IGNORED_SENSOR, REMOVED_DEVICE, runScenario } from './scenario.js';

const FIXTURES = fileURLToPath(new URL('fixtures', import.meta.url));
const STORED_FILE = /gateway\.yaml|schema\.yaml|memory\.json|schedules-|zigbee\//;

const readText = (...path: string[]) => fs.readFileSync(join(...path), 'utf8');
const readJson = (...path: string[]) => JSON.parse(readText(...path));
const filesIn = (folder: string) => fs.readdirSync(folder, { recursive: true });

/** What a release published wrongly. 0.1.0 took a silent Velbus stick to be online, and so counted its light as off. */
const CORRECTED = ['hearthgate/devices/Porch/state lacks state="OFF"'];

function checkListing(t, fixture: Fixture, name: string, current: Listing) {
  const released = parseListing(readText(fixture.listing(name)));
  const missing = findMissing(released, current).filter((each) => !CORRECTED.includes(each));
  t.strictSame(missing, [], `everything in ${name}.txt is still there`);
}

/** The lines of `original` that `text` does not have in the same order. */
function findLostLines(original: string, text: string) {
  const lines = text.split('\n');
  let position = 0;
  return original.split('\n').filter((line) => {
    const index = lines.indexOf(line, position);
    if (index >= 0) position = index + 1;
    return index < 0;
  });
}

function checkFiles(t, fixture: Fixture, folder: string, logLines: string[]) {
  const files = filesIn(folder);
  const lostFiles = filesIn(fixture.data).filter((file) => !files.includes(file));
  const setAside = files.filter((file) => /\.unreadable|\.before-/.test(file));
  const warnings = logLines.filter((line) => /^(warn|error)/.test(line) && STORED_FILE.test(line));
  const lostLines = findLostLines(readText(fixture.userSchema), readText(folder, 'schema.yaml'));
  t.strictSame(lostFiles, [], 'no file is gone');
  t.strictSame(setAside, [], 'no file is set aside');
  t.strictSame(warnings, [], 'the log has no warning about a stored file');
  t.equal(readText(folder, 'gateway.yaml'), readText(fixture.data, 'gateway.yaml'), 'gateway.yaml is unchanged');
  t.strictSame(lostLines, [], 'schema.yaml keeps every line that the user wrote');
}

function checkZigbee(t, fixture: Fixture, folder: string, hardware, networkMap) {
  const released = readJson(fixture.data, 'zigbee/network.json');
  const current = readJson(folder, 'zigbee/network.json');
  const mapped = JSON.stringify(networkMap);
  const unmapped = readJson(fixture.pairings).zigbeeDevices.filter((address) => !mapped.includes(address));
  t.equal(hardware.zigbeeNetworksFormed, 0, 'the Zigbee stick formed no new network');
  t.equal(hardware.zigbeeKey, released.key, 'the Zigbee stick has the released key');
  for (const key of ['key', 'pan_id', 'extended_pan_id', 'channel']) {
    t.equal(current[key], released[key], `zigbee/network.json keeps its ${key}`);
  }
  t.strictSame(unmapped, [], 'every paired Zigbee device is on the network map');
}

for (const version of fs.readdirSync(FIXTURES)) {
  const fixture = new Fixture(join(FIXTURES, version));

  t.test(`"hearthgate check" accepts the files of ${version}`, async (t) => {
    const { code, stdout, stderr } = await finished(hearthgate(t, ['check', '--data', fixture.copyData()]));
    t.equal(code, 0, 'it exits with 0', { stdout, stderr });
  });

  t.test(`an upgrade from ${version} keeps the stored data, and all that was published`, async (t) => {
    const folder = fixture.copyData();
    const installation = fixture.createInstallation();
    t.teardown(() => installation.stop());

    await installation.start(folder);
    checkListing(t, fixture, 'known-values', collectKnownValues(installation));

    await installation.connectSticks();
    const answers = await runScenario(installation);
    for (const [name, listing] of Object.entries(collectListings(installation, answers))) {
      checkListing(t, fixture, name, listing);
    }
    for (const { bus, id, result } of answers.commands) t.equal(result.error, null, `${bus}: ${id} takes a command`);
    for (const { name, response } of answers.requests) t.equal(response.error, null, `${name} succeeds`);

    const dataOf = (name: string) => answers.requests.find((request) => request.name === name).response.data;
    const { schedules } = readJson(fixture.data, 'schedules-heating.json');
    t.strictSame(dataOf('restore_schedules')?.restored, Object.keys(schedules), 'every stored schedule is restored');

    const inbox = installation.retained.get('hearthgate/inbox').map(({ address }) => address);
    const ids = installation.retained.get('hearthgate/devices').map(({ id }) => id);
    t.notOk(inbox.includes(IGNORED_SENSOR), 'the ignored sensor stays out of the inbox');
    t.notOk(ids.includes(REMOVED_DEVICE), 'a scan does not add the removed device again');

    await installation.stop();
    checkZigbee(t, fixture, folder, installation.hardware, dataOf('network_map'));
    checkFiles(t, fixture, folder, installation.log.lines);
  });

  t.test(`the last good schema of ${version} runs when schema.yaml is broken`, async (t) => {
    const folder = fixture.copyData();
    fs.writeFileSync(join(folder, 'schema.yaml'), 'devices: [');
    const installation = fixture.createInstallation();
    t.teardown(() => installation.stop());

    await installation.start(folder);
    const report = installation.retained.get('hearthgate/schema');
    t.equal(report?.ok, false, 'hearthgate/schema has ok: false');
    t.match(report?.error, /schema\.yaml/, 'hearthgate/schema has the error');
    checkListing(t, fixture, 'known-values', collectKnownValues(installation));
  });
}
