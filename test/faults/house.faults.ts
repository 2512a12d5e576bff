import { setTimeout } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import t from 'tap';
import { eventually } from '../support/basics.js';
import { wholeFile } from '../support/process.js';
import { Watcher } from '../support/watcher.js';
import { faultsFor } from './faults.js';
import { openInstallation } from './installation.js';

const SEED = Number(process.env.HEARTHGATE_FAULTS_SEED ?? 1);
const IS_LONG = process.argv.includes('--long');
t.setTimeout(IS_LONG ? 7_200_000 : 900_000);

function seededRandom(seed) {
  let state = seed;
  return (below) => {
    state = (state * 48_271) % 2_147_483_647;
    return state % Math.max(1, below);
  };
}

const random = seededRandom(SEED);
const commandRandom = seededRandom(SEED + 1);
const installation = await openInstallation(wholeFile);
const { watcher, simulators } = installation;
installation.comments = installation.schema().match(/^#.*/gm);

/** By port: the device and channel to command, a value to send, and the value that the simulated hardware has. */
const TARGETS = {
  heating: {
    id: 'lounge',
    channel: 'setpoint',
    randomValue: () => 15 + commandRandom(10),
    read: () => simulators.evohome.houses[0].rooms[0].programme.value,
  },
  cabinet: {
    id: 'kitchen_light',
    channel: 'brightness',
    randomValue: () => 1 + commandRandom(100),
    read: () => simulators.velbus.modules[1].channelState(1).level,
  },
  zigbee: {
    id: 'desk_lamp',
    channel: 'brightness',
    randomValue: () => 1 + commandRandom(100),
    read: () => Math.round(simulators.zigbee.devices[0].endpoints[0].value(8, 0) / 2.54),
  },
  radio: {
    id: 'ac_outlet',
    channel: 'state',
    randomValue: () => (commandRandom(2) ? 'ON' : 'OFF'),
    read: () => (simulators.cul.codes[0].endsWith('FF') ? 'ON' : 'OFF'),
  },
};
const hardwareValues = () => Object.values(TARGETS).map(({ read }) => read());
const resultsOf = ({ id, request_id }) =>
  watcher.all(`hearthgate/devices/${id}/result`).filter((result) => result.request_id === request_id);
const commands = [];

function sendCommand(port) {
  const { id, channel, randomValue } = TARGETS[port];
  const sent = { id, request_id: commands.length, mayBeLost: installation.mayLoseCommands };
  commands.push(sent);
  if (watcher.client.connected)
    watcher.client.publish(
      `hearthgate/devices/${id}/set`,
      JSON.stringify({ [channel]: randomValue(), request_id: sent.request_id }),
    );
  return sent;
}

async function untilCommandSucceeds(port) {
  const succeeds = async () => {
    const sent = sendCommand(port);
    const result = await eventually(() => resultsOf(sent)[0], {
      within: installation.mayLoseCommands ? 4000 : 70_000,
    }).catch(() => {});
    return /confirmed|sent/.test(result?.status);
  };
  await eventually(succeeds, { within: 120_000, between: () => setTimeout(500) });
}

const untilAllPortsWork = (except) =>
  Promise.all(Object.keys(TARGETS).flatMap((port) => (port === except ? [] : untilCommandSucceeds(port))));
// The ports take turns. A Velbus port that was left out for seconds would be reopened by its short watchdog.
let turn = 0;
const traffic = setInterval(() => sendCommand(Object.keys(TARGETS)[turn++ % 4]), 700);
const faults = faultsFor(Object.keys(installation.links), IS_LONG, random(5)).flatMap((fault) =>
  Array(IS_LONG ? 3 : 1).fill(fault),
);
const shuffled = faults.map((fault) => ({ ...fault, order: random(1e6) })).sort((a, b) => a.order - b.order);

for (const { name, port, mayLoseCommands, run } of shuffled) {
  t.test(name, async (t) => {
    const { gateway } = installation;
    const logStart = gateway.stdout.length;
    installation.mayLoseCommands = mayLoseCommands;
    if (mayLoseCommands) for (const sent of commands) sent.mayBeLost ||= resultsOf(sent).length === 0;
    await run(installation, random, () => t.resolves(untilAllPortsWork(port), 'the other ports keep working'));
    if (port) await eventually(() => installation.status(port) === 'online', { within: 90_000 });
    await t.resolves(untilAllPortsWork(), 'every port works afterwards');
    installation.mayLoseCommands = false;
    t.equal(installation.gateway.child.exitCode, null, 'the process is still running');
    const warnings = (gateway.stdout.slice(logStart).match(/(?<= )(warn|error) .*/g) ?? []).filter(
      (line) => !/: command |request /.test(line),
    );
    t.strictSame(warnings, [...new Set(warnings)], 'nothing is logged twice');
    t.strictSame(
      installation.comments.filter((comment) => !installation.schema().includes(comment)),
      [],
      'the schema has every comment',
    );
  });
}

t.test(`after all faults, with seed ${SEED}`, async (t) => {
  clearInterval(traffic);
  // The last command of a fault may still be under way. A device takes its commands in order, so these end after it.
  await untilAllPortsWork();
  const delivered = commands.filter(({ mayBeLost }) => !mayBeLost);
  await eventually(() => delivered.every((sent) => resultsOf(sent).length > 0), { within: 70_000 }).catch(() => {});
  t.strictSame(
    delivered.filter((sent) => resultsOf(sent).length !== 1),
    [],
    `each of ${delivered.length} commands has exactly one result`,
  );
  const settled = hardwareValues();
  await setTimeout(6000);
  t.strictSame(hardwareValues(), settled, 'no command runs late');

  let retained;
  const retainedValues = () =>
    Object.values(TARGETS).map(({ id, channel }) => retained[`hearthgate/devices/${id}/state`][channel]);
  await eventually(async () => {
    retained = await Watcher.retained(t, installation.broker.url);
    return isDeepStrictEqual(retainedValues(), hardwareValues());
  }).catch(() => {});
  t.strictSame(retainedValues(), hardwareValues(), 'the retained topics equal the hardware');
  t.hasStrict(retained, { 'hearthgate/status': 'online', 'hearthgate/schema': { ok: true } });
  t.equal(await installation.gateway.stop(), 0);
  t.equal(installation.gateway.stderr, '');
});

t.teardown(wholeFile.end);
