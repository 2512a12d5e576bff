import { setTimeout } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import t from 'tap';
import { eventually } from '../support/basics.js';
import { wholeFile } from '../support/process.js';
import { Watcher } from '../support/watcher.js';
import { faultsFor } from './faults.js';
import { openSite } from './site.js';

const SEED = Number(process.env.HEARTHGATE_FAULTS_SEED ?? 1);
const IS_LONG = process.argv.includes('--long');
t.setTimeout(IS_LONG ? 7_200_000 : 900_000);

function seeded(seed) {
  let state = seed;
  return (below) => {
    state = (state * 48_271) % 2_147_483_647;
    return state % Math.max(1, below);
  };
}

const [random, commandRandom] = [seeded(SEED), seeded(SEED + 1)];
const site = await openSite(wholeFile);
const { watcher, simulators } = site;
site.comments = site.schema().match(/^#.*/gm);

/** By port: a device, its channel, a value to send, and what the hardware has. */
const TARGETS = {
  heating: [
    'lounge',
    'setpoint',
    () => 15 + commandRandom(10),
    () => simulators.evohome.houses[0].rooms[0].programme.value,
  ],
  cabinet: [
    'kitchen_light',
    'brightness',
    () => 1 + commandRandom(100),
    () => simulators.velbus.modules[1].facts(1).level,
  ],
  zigbee: [
    'desk_lamp',
    'brightness',
    () => 1 + commandRandom(100),
    () => Math.round(simulators.zigbee.devices[0].endpoints[0].value(8, 0) / 2.54),
  ],
  radio: [
    'ac_outlet',
    'state',
    () => (commandRandom(2) ? 'ON' : 'OFF'),
    () => (simulators.cul.codes[0].endsWith('FF') ? 'ON' : 'OFF'),
  ],
};
const hardware = () => Object.values(TARGETS).map(([, , , read]) => read());
const resultsOf = ({ id, request_id }) =>
  watcher.all(`hearthgate/devices/${id}/result`).filter((result) => result.request_id === request_id);
const commands = [];

function command(port) {
  const [id, channel, pick] = TARGETS[port];
  const sent = { id, request_id: commands.length, mayBeLost: site.isRough };
  commands.push(sent);
  if (watcher.client.connected)
    watcher.client.publish(
      `hearthgate/devices/${id}/set`,
      JSON.stringify({ [channel]: pick(), request_id: sent.request_id }),
    );
  return sent;
}

async function obeys(port) {
  const isObeyed = async () => {
    const sent = command(port);
    const result = await eventually(() => resultsOf(sent)[0], { within: site.isRough ? 4000 : 70_000 }).catch(() => {});
    return /confirmed|sent/.test(result?.status);
  };
  await eventually(isObeyed, { within: 120_000, between: () => setTimeout(500) });
}

const allObey = (except) => Promise.all(Object.keys(TARGETS).flatMap((port) => (port === except ? [] : obeys(port))));
const traffic = setInterval(() => command(Object.keys(TARGETS)[commandRandom(4)]), 700);
const faults = faultsFor(Object.keys(site.cables), IS_LONG, random(5))
  .flatMap((fault) => Array(IS_LONG ? 3 : 1).fill(fault))
  .map((fault) => [random(1e6), fault])
  .sort(([a], [b]) => a - b);

for (const [, { name, port, isRough, cause }] of faults) {
  t.test(name, async (t) => {
    const [{ gateway }, logged] = [site, site.gateway.stdout.length];
    site.isRough = isRough;
    if (isRough) for (const sent of commands) sent.mayBeLost ||= resultsOf(sent).length === 0;
    await cause(site, random, () => t.resolves(allObey(port), 'the other ports carry on'));
    if (port) await eventually(() => site.status(port) === 'online', { within: 90_000 });
    await t.resolves(allObey(), 'every port obeys afterwards');
    site.isRough = false;
    t.equal(site.gateway.child.exitCode, null, 'the process lives');
    const warnings = (gateway.stdout.slice(logged).match(/(?<= )(warn|error) .*/g) ?? []).filter(
      (line) => !/: command |request /.test(line),
    );
    t.strictSame(warnings, [...new Set(warnings)], 'nothing is logged twice');
    t.strictSame(
      site.comments.filter((comment) => !site.schema().includes(comment)),
      [],
      'the schema has every comment',
    );
  });
}

t.test(`after all of them, with seed ${SEED}`, async (t) => {
  clearInterval(traffic);
  const sure = commands.filter(({ mayBeLost }) => !mayBeLost);
  await eventually(() => sure.every((sent) => resultsOf(sent).length > 0), { within: 70_000 }).catch(() => {});
  t.strictSame(
    sure.filter((sent) => resultsOf(sent).length !== 1),
    [],
    `each of ${sure.length} commands has exactly one result`,
  );
  const settled = hardware();
  await setTimeout(6000);
  t.strictSame(hardware(), settled, 'none runs late');

  let retained;
  const shown = () =>
    Object.values(TARGETS).map(([id, channel]) => retained[`hearthgate/devices/${id}/state`][channel]);
  await eventually(async () => {
    retained = await Watcher.retained(t, site.broker.url);
    return isDeepStrictEqual(shown(), hardware());
  }).catch(() => {});
  t.strictSame(shown(), hardware(), 'the retained topics equal the hardware');
  t.hasStrict(retained, { 'hearthgate/status': 'online', 'hearthgate/schema': { ok: true } });
  t.strictSame([await site.gateway.stop(), site.gateway.stderr], [0, '']);
});

t.teardown(wholeFile.end);
