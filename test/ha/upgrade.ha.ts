/** Home Assistant first discovers the house from what a release left on the broker. Then the current build takes over. */
import fs from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import t from 'tap';
import { systemClock } from '#dist/core/time/clock';
import { serve } from '#dist/simulators/simulator';
import { Fixture } from '../release/fixture.js';
import { Hardware } from '../release/hardware.js';
import { eventually } from '../support/basics.js';
import { startMosquitto } from '../support/mosquitto.js';
import { hearthgate, ROOT } from '../support/process.js';
import { Watcher } from '../support/watcher.js';
import { assertEventually } from './assert-eventually.js';
import { HomeAssistant } from './home-assistant.js';

t.setTimeout(900_000);

const FIXTURES = join(ROOT, 'test/release/fixtures');

/** Returns the variables that connect each port to its simulator. */
async function serveHardware(t, fixture) {
  const hardware = new Hardware(systemClock, JSON.parse(fs.readFileSync(fixture.pairings, 'utf8')));
  t.teardown(() => hardware.stop());
  const environment = {};
  for (const [id, simulator] of Object.entries(hardware.simulators)) {
    const stick = await serve(simulator, 0);
    t.teardown(stick.close);
    environment[`HEARTHGATE_PORTS_${id.toUpperCase()}_PATH`] = `tcp://127.0.0.1:${stick.port}`;
  }
  return environment;
}

/** What must stay the same for an entity to keep its history, its automations and its place on a dashboard. */
function identityOf({ registryId, unique_id, entity_id, device, area, isDisabled }) {
  return [registryId, unique_id, entity_id, device.id, area, isDisabled].join(' ');
}

for (const version of fs.readdirSync(FIXTURES)) {
  t.test(`a house that was discovered from ${version} keeps every entity`, async (t) => {
    const fixture = new Fixture(join(FIXTURES, version));
    const retained = JSON.parse(gunzipSync(fs.readFileSync(fixture.retained)));
    const broker = await startMosquitto(t);
    const watcher = await Watcher.connect(t, broker.url);
    const ha = new HomeAssistant(t, broker.port);
    await ha.start();
    await eventually(() => watcher.last('homeassistant/status') === 'online', { within: 60_000 });
    const isConfig = ([topic]) => topic.startsWith('homeassistant/');
    for (const [topic, payload] of [...retained.filter((each) => !isConfig(each)), ...retained.filter(isConfig)]) {
      const text = typeof payload === 'string' ? payload : JSON.stringify(payload);
      await watcher.client.publishAsync(topic, text, { qos: 1, retain: true });
    }
    const configs = retained.filter(isConfig).flatMap(([, config]) => Object.values(config.components ?? [config]));
    await assertEventually(t, async () => (await ha.entities()).length, configs.length, 'the release is discovered');
    const before = await ha.entities();

    // When this config has been cleared as stale, the gateway has also cleared every other that it would.
    const staleTopic = 'homeassistant/button/hearthgate/stale/config';
    await watcher.client.publishAsync(staleTopic, '{"command_topic":"stale"}', { qos: 1, retain: true });
    const env = { HEARTHGATE_MQTT_URL: broker.url, ...(await serveHardware(t, fixture)) };
    hearthgate(t, ['run', '--data', fixture.copyData()], { env });
    await eventually(() => watcher.all(staleTopic).includes(''), { within: 120_000 });
    // A battery device stays offline until it next reports, because the recorded data is old.
    const sleeping = new Set(
      before.filter(({ unique_id }) => /battery/.test(unique_id)).map(({ device }) => device.id),
    );
    const unavailable = async () => {
      const entities = (await ha.entities()).filter(
        ({ isDisabled, device }) => !isDisabled && !sleeping.has(device.id),
      );
      return entities.filter(({ state }) => state === 'unavailable').map(({ entity_id }) => entity_id);
    };
    await assertEventually(t, unavailable, [], 'the entities are available', 180_000);
    const after = new Set((await ha.entities()).map(identityOf));
    t.strictSame(
      before.map(identityOf).filter((identity) => !after.has(identity)),
      [],
    );
    t.ok(after.size > before.length, `it has ${before.length} old and ${after.size - before.length} new entities`);
    await ha.stop();
    t.strictSame(ha.log, []);
  });
}
