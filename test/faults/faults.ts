/** What goes wrong. Each returns once it has been mended. `isRough` marks those in which a command may never arrive. */
import fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { DAY } from '#dist/core/time/clock';
import { eventually } from '../support/basics.js';

function stickFaults(port) {
  const down = (site) => eventually(() => site.status(port) === 'offline', { within: 40_000 });
  const garbling = (garble) => async (site, random, meanwhile) => {
    site.cables[port].garble = (chunk) => (random(3) > 0 ? chunk : garble(chunk, random));
    await Promise.all([meanwhile(), setTimeout(2500)]);
    site.cables[port].garble = (chunk) => chunk;
  };
  const failing = (state) => async (site, _random, meanwhile) => {
    site.cables[port].state = state;
    if (state === 'unplugged') site.cables[port].socket.destroy();
    await Promise.all([meanwhile(), down(site)]);
    site.cables[port].state = 'sound';
  };
  const faults = {
    'is unplugged': failing('unplugged'),
    hangs: failing('hung'),
    async reboots({ cables: { [port]: cable } }, _random, meanwhile) {
      if (cable.simulator.restart) cable.simulator.restart();
      else cable.socket.write('\xff\x00# evofw3 0.7.3\r\n', 'latin1');
      await meanwhile();
    },
    'sends noise': garbling((chunk, random) =>
      Buffer.concat([Buffer.from(Array.from({ length: random(40) }, () => random(256))), chunk]),
    ),
    'cuts frames': garbling((chunk, random) => chunk.subarray(0, random(chunk.length))),
  };
  return Object.entries(faults).map(([name, cause]) => ({ name: `the stick of ${port} ${name}`, port, cause }));
}

/** Keeps the gateway writing its schema. */
async function renames({ watcher }, count, between = () => setTimeout(20)) {
  for (let n = 0; n < count; n++) {
    await watcher.publish('hearthgate/request/rename', { id: 'study_blind', name: `Blind ${n}` });
    await between(n);
  }
}

function diskFault(name, disk) {
  const cause = async (site) => {
    site.sabotage({ disk });
    await setTimeout(200);
    const before = site.schema();
    const { error } = await site.watcher.ask(
      'hearthgate/request/rename',
      { id: 'fridge', name: 'Larder' },
      'hearthgate/response/rename',
    );
    await setTimeout(2500);
    if (!error?.includes(disk) || site.schema() !== before)
      throw new Error(`the write was not refused whole: ${error}`);
    site.sabotage({ disk: null });
  };
  return { name, cause };
}

function brokerFault(name, act) {
  return { name, isRough: true, cause: ({ broker }) => act(broker) };
}

const OTHER_FAULTS = [
  brokerFault('the broker restarts empty', (broker) =>
    broker
      .stop()
      .then(() => setTimeout(2500))
      .then(() => broker.start()),
  ),
  brokerFault('the broker stalls', async (broker) => {
    broker.signal('SIGSTOP');
    await setTimeout(4000);
    broker.signal('SIGCONT');
  }),
  brokerFault('the broker refuses the password', async (broker) => {
    for (const lines of [['allow_anonymous false'], undefined]) {
      await broker.stop();
      await broker.start(lines);
      if (lines) await setTimeout(6500);
    }
  }),
  diskFault('the disk is full', 'ENOSPC'),
  diskFault('the disk is read-only', 'EROFS'),
  ...[false, true].map((isCut) => ({
    name: `it is killed while it writes${isCut ? ', and its state files are cut' : ''}`,
    isRough: true,
    async cause(site, random) {
      await renames(site, 20, () => {});
      await setTimeout(random(100));
      await site.gateway.stop('SIGKILL');
      const paths = [
        'state/memory.json',
        'state/last-good-schema.yaml',
        'zigbee/database.db',
        'zigbee/network.json',
      ].map((name) => join(site.folder, name));
      for (const path of isCut ? paths : []) fs.truncateSync(path, random(fs.statSync(path).size));
      await site.start();
    },
  })),
  {
    name: 'a person saves the schema while the gateway does',
    cause: (site, random) =>
      renames(site, 12, async () => {
        await setTimeout(random(600));
        const comment = `# Note ${site.comments.length}.`;
        site.comments.push(comment);
        fs.writeFileSync(join(site.folder, 'draft'), `${site.schema()}${comment}\n`);
        fs.renameSync(join(site.folder, 'draft'), join(site.folder, 'schema.yaml'));
      }),
  },
  {
    name: 'the clock jumps',
    async cause(site) {
      for (const skew of [-Date.now(), 400 * DAY, 0]) {
        site.sabotage({ skew });
        await setTimeout(1500);
      }
    },
  },
];

/** The short run gives each stick one of the five faults, and so each fault to one stick. */
export function faultsFor(ports, isLong, turn) {
  const ofSticks = ports.flatMap((port, n) => stickFaults(port).filter((_, kind) => isLong || kind === (n + turn) % 5));
  return [...ofSticks, ...OTHER_FAULTS];
}
