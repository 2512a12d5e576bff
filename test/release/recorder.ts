/** Sets up the demo house as a user would, and keeps the data folder. Then reopens a copy, and lists what it publishes. */
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { dump } from 'js-yaml';
import { ManualClock } from '../support/clock.js';
import { Fixture, REOPENED_AFTER_MS } from './fixture.js';
import { Installation } from './installation.js';
import { demoConfiguration } from './internals.js';
import { collectKnownValues, collectListings, formatListing } from './listing.js';
import { IGNORED_SENSOR, INBOX_SENSOR, REMOVED_DEVICE, runScenario } from './scenario.js';

const TIME_ZONE = 'Europe/Amsterdam';
const SCAN_MS = 120_000;
const USER_ENTRY = `devices:
  # Ask before you change this room.
  lounge:
    port: heating
    address: 01:145038/00
    name: <area> heating # as on the wall
    area: Living room

`;

async function writeUserFiles(fixture: Fixture) {
  const demo = await demoConfiguration(new ManualClock());
  const settings = {
    version: 1,
    time_zone: TIME_ZONE,
    location: { latitude: 52.1, longitude: 5.1 },
    mqtt: { base_topic: 'hearthgate' },
    homeassistant: { enabled: true },
    evogateway: { enabled: true, discovery: true },
    // The environment replaces each path with that of a simulator.
    ports: demo.ports.map((port) => ({ ...port, path: `/dev/simulated-${port.id}` })),
  };
  const schema = demo.schema.replace(/^devices:\n/m, USER_ENTRY);
  fs.mkdirSync(fixture.data, { recursive: true });
  fs.writeFileSync(join(fixture.data, 'gateway.yaml'), dump(settings));
  fs.writeFileSync(join(fixture.data, 'schema.yaml'), schema);
  fs.writeFileSync(fixture.userSchema, schema);
}

async function recordData(fixture: Fixture) {
  const installation = new Installation();
  const request = async (name: string, fields: object) => {
    const response = await installation.request(name, fields);
    assert.ok(response.ok, `${name}: ${response.error}`);
  };
  await installation.start(fixture.data);
  await installation.connectSticks();
  for (const port of Object.keys(installation.hardware.simulators)) await request('scan', { port });
  await installation.clock.advance(SCAN_MS);
  await installation.receiveTemperature(INBOX_SENSOR);
  await installation.receiveTemperature(IGNORED_SENSOR);
  await request('ignore', { port: 'heating', address: IGNORED_SENSOR });
  await request('remove', { id: REMOVED_DEVICE });
  await request('backup_schedules', { port: 'heating' });
  // An outlet cannot be asked for its state, so only the data folder has it.
  await installation.command('ac_outlet', 'set/state', 'ON');
  await installation.stop();
  fs.writeFileSync(fixture.retained, gzipSync(JSON.stringify([...installation.retained])));
  assert.ok(installation.clock.elapsed() < REOPENED_AFTER_MS, 'the recording took too long');
  fs.writeFileSync(fixture.pairings, `${JSON.stringify(installation.hardware.pairings(), null, 2)}\n`);
}

/** The newest copy of each file shows the format as well as all nine do. */
function removeOlderBackups(fixture: Fixture) {
  const olderBackups = fs.readdirSync(fixture.data, { recursive: true }).filter((path) => /\.[2-9]$/.test(path));
  for (const path of olderBackups) fs.rmSync(join(fixture.data, path));
}

async function recordListings(fixture: Fixture) {
  const installation = fixture.createInstallation();
  await installation.start(fixture.copyData());
  const knownValues = collectKnownValues(installation);
  await installation.connectSticks();
  const answers = await runScenario(installation);
  const listings = { ...collectListings(installation, answers), 'known-values': knownValues };
  await installation.stop();
  for (const { id, result } of answers.commands) assert.equal(result.error, null, `${id}: ${result.error}`);
  for (const { name, response } of answers.requests) assert.ok(response.ok, `${name}: ${response.error}`);
  for (const [route, { status, body }] of answers.routes) assert.equal(status, 200, `${route}: ${body}`);
  for (const [name, listing] of Object.entries(listings)) {
    fs.writeFileSync(fixture.listing(name), formatListing(listing));
    console.log(`${name}: ${listing.size}`);
  }
}

export async function record(folder: string) {
  process.env.TZ = TIME_ZONE;
  const fixture = new Fixture(folder);
  await writeUserFiles(fixture);
  await recordData(fixture);
  removeOlderBackups(fixture);
  await recordListings(fixture);
}
