/**
 * The faults to inject. Each `run` returns after the fault has been removed again.
 * `mayLoseCommands` marks the faults during which a command may never reach the gateway.
 */
import fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { DAY } from '#dist/core/time/clock';
import { eventually } from '../support/basics.js';

function stickFaults(port) {
  const untilOffline = (installation) => eventually(() => installation.status(port) === 'offline', { within: 40_000 });
  const corruptData = (corrupt) => async (installation, random, duringFault) => {
    installation.links[port].corrupt = (chunk) => (random(3) > 0 ? chunk : corrupt(chunk, random));
    await Promise.all([duringFault(), setTimeout(2500)]);
    installation.links[port].corrupt = (chunk) => chunk;
  };
  const breakLink = (state) => async (installation, _random, duringFault) => {
    installation.links[port].state = state;
    if (state === 'unplugged') installation.links[port].socket.destroy();
    await Promise.all([duringFault(), untilOffline(installation)]);
    installation.links[port].state = 'working';
  };
  const faults = {
    'is unplugged': breakLink('unplugged'),
    hangs: breakLink('hung'),
    async reboots({ links }, _random, duringFault) {
      const link = links[port];
      if (link.simulator.restart) link.simulator.restart();
      else link.socket.write('\xff\x00# evofw3 0.7.3\r\n', 'latin1');
      await duringFault();
    },
    'sends noise': corruptData((chunk, random) =>
      Buffer.concat([Buffer.from(Array.from({ length: random(40) }, () => random(256))), chunk]),
    ),
    'truncates frames': corruptData((chunk, random) => chunk.subarray(0, random(chunk.length))),
  };
  return Object.entries(faults).map(([name, run]) => ({ name: `the stick of ${port} ${name}`, port, run }));
}

/** Makes the gateway write its schema many times. */
async function sendRenames({ watcher }, count, between = () => setTimeout(20)) {
  for (let n = 0; n < count; n++) {
    await watcher.publish('hearthgate/request/rename', { id: 'study_blind', name: `Blind ${n}` });
    await between(n);
  }
}

function diskFault(name, disk) {
  const run = async (installation) => {
    installation.injectFault({ disk });
    await setTimeout(200);
    const before = installation.schema();
    const { error } = await installation.watcher.ask(
      'hearthgate/request/rename',
      { id: 'fridge', name: 'Larder' },
      'hearthgate/response/rename',
    );
    await setTimeout(2500);
    if (!error?.includes(disk) || installation.schema() !== before)
      throw new Error(`the write was not refused, or changed the schema: ${error}`);
    installation.injectFault({ disk: null });
  };
  return { name, run };
}

function brokerFault(name, action) {
  return { name, mayLoseCommands: true, run: ({ broker }) => action(broker) };
}

const OTHER_FAULTS = [
  brokerFault('the broker restarts empty', async (broker) => {
    await broker.stop();
    await setTimeout(2500);
    await broker.start();
  }),
  brokerFault('the broker stalls', async (broker) => {
    broker.signal('SIGSTOP');
    await setTimeout(4000);
    broker.signal('SIGCONT');
  }),
  brokerFault('the broker refuses the password', async (broker) => {
    await broker.stop();
    await broker.start(['allow_anonymous false']);
    await setTimeout(6500);
    await broker.stop();
    await broker.start();
  }),
  diskFault('the disk is full', 'ENOSPC'),
  diskFault('the disk is read-only', 'EROFS'),
  ...[false, true].map((truncatesState) => ({
    name: `the gateway is killed while it writes${truncatesState ? ', and its state files are truncated' : ''}`,
    mayLoseCommands: true,
    async run(installation, random) {
      await sendRenames(installation, 20, () => {});
      await setTimeout(random(100));
      await installation.gateway.stop('SIGKILL');
      const paths = [
        'state/memory.json',
        'state/last-good-schema.yaml',
        'zigbee/database.db',
        'zigbee/network.json',
      ].map((name) => join(installation.folder, name));
      for (const path of truncatesState ? paths : []) fs.truncateSync(path, random(fs.statSync(path).size));
      await installation.start();
    },
  })),
  {
    name: 'a user saves the schema while the gateway does',
    run: (installation, random) =>
      sendRenames(installation, 12, async () => {
        await setTimeout(random(600));
        const comment = `# Note ${installation.comments.length}.`;
        installation.comments.push(comment);
        fs.writeFileSync(join(installation.folder, 'draft'), `${installation.schema()}${comment}\n`);
        fs.renameSync(join(installation.folder, 'draft'), join(installation.folder, 'schema.yaml'));
      }),
  },
  {
    name: 'the clock jumps',
    async run(installation) {
      for (const clockOffsetMs of [-Date.now(), 400 * DAY, 0]) {
        installation.injectFault({ clockOffsetMs });
        await setTimeout(1500);
      }
    },
  },
];

/** The short run gives each stick a different one of the five stick faults. The long run gives each stick all five. */
export function faultsFor(ports, isLong, rotation) {
  const selected = ports.flatMap((port, n) =>
    stickFaults(port).filter((_, kind) => isLong || kind === (n + rotation) % 5),
  );
  return [...selected, ...OTHER_FAULTS];
}
