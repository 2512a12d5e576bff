/** The driver contract, tested on a port that has no gateway around it. */
import { once } from 'node:events';
import { createServer } from 'node:net';
import t from 'tap';
import { z } from 'zod';
import { HOUR, MINUTE, SECOND } from '#dist/core/time/clock';
import { evohome } from '#dist/drivers/evohome/index';
import { EvohomeSimulator } from '#dist/simulators/evohome/index';
import { eventually, pipePair } from '../../support/basics.js';
import { ManualClock } from '../../support/clock.js';
import { BIG_HOUSE, CONTROLLER } from '../../support/rig.js';

const LOUNGE = `${CONTROLLER}/00`;
const FAN = '32:100080';
const FAKED = '34:100002';
const ENTRIES = [
  { id: 'controller', address: CONTROLLER },
  { id: 'lounge', address: LOUNGE },
  { id: 'fan', address: FAN, make: 'orcon', remote: '37:100081' },
  { id: 'faked', address: FAKED, source: 'attic/temperature' },
];
const COMMAND = { signal: new AbortController().signal, markSent() {} };

function createHardware() {
  const clock = new ManualClock();
  return { clock, simulator: new EvohomeSimulator(clock, [BIG_HOUSE]) };
}

/** A port, and a record of everything that it holds or does. */
class PortRig {
  readonly timers = new Set();
  readonly feeds = new Set();
  readonly pipes = [];
  /** Each line written to the stick, and each call that has an effect outside the port. */
  readonly effects: string[] = [];
  readonly states = new Map();
  readonly hardware;
  readonly port;
  entries;
  status;

  constructor(hardware, { entries = ENTRIES, settings = {}, cachedState = undefined } = {}) {
    this.hardware = hardware;
    this.entries = entries;
    const record = (name) => (detail) => void this.effects.push(`${name} ${detail}`);
    const update = (address, values) => {
      this.effects.push(`update ${address}`);
      this.states.set(address, { ...this.stateOf(address), ...values });
    };
    this.port = evohome.createPort({
      settings: { id: 'heating', driver: 'evohome', path: '/dev/stick', controller: CONTROLLER, ...settings },
      dataFolder: '.',
      cachedState,
      clock: {
        now: hardware.clock.now,
        elapsed: hardware.clock.elapsed,
        after: (ms, action) => this.#after(ms, action),
      },
      log: { debug: record('debug'), info: record('info'), warn: record('warn'), error: record('error') },
      files: { read: () => undefined, write: record('file') },
      dial: async () => this.#dial(),
      follow: () => this.#follow(),
      stateOf: this.stateOf,
      report: update,
      infer: update,
      count: record('count'),
      trace: record('trace'),
      redescribe: record('redescribe'),
      setStatus: ({ status }) => {
        this.effects.push(`status ${status}`);
        this.status = status;
      },
      adopt: async (addresses) => {
        this.effects.push('adopt');
        const added = addresses.filter((address) => !this.entries.some((entry) => entry.address === address));
        this.entries = [...this.entries, ...added.map((address) => ({ id: address, address }))];
        this.port.setEntries(this.entries);
      },
    });
    this.port.setEntries(entries);
  }

  stateOf = (address) => this.states.get(address) ?? {};

  async run(ms) {
    this.port.start();
    await this.hardware.clock.advance(ms);
  }

  /** Advances the clock until the port has written a line that contains `text`. */
  async untilSent(text) {
    const from = this.effects.length;
    const isSent = () => this.effects.slice(from).some((effect) => effect.startsWith('line') && effect.includes(text));
    await eventually(isSent, { between: () => this.hardware.clock.advance(5) });
  }

  #after(ms, action) {
    const cancelTimer = this.hardware.clock.after(ms, () => {
      this.timers.delete(cancelTimer);
      action();
    });
    this.timers.add(cancelTimer);
    return () => {
      this.timers.delete(cancelTimer);
      cancelTimer();
    };
  }

  #dial() {
    const { near, far } = pipePair();
    far.on('data', (line) => this.effects.push(`line ${line}`));
    this.pipes.push(near);
    this.hardware.simulator.attach(far);
    return near;
  }

  #follow() {
    const feed = { read: () => ({ value: 20, age: 0 }), close: () => this.feeds.delete(feed) };
    this.feeds.add(feed);
    return feed;
  }
}

/** Each function brings a port to one moment. `pending` is a command or a request that is still running then. */
const MOMENTS = {
  'before it starts': async () => {},
  'before the link opens': async (rig) => rig.port.start(),
  'during a scan': async (rig) => {
    await rig.run(0);
    rig.port.scan(undefined);
    await rig.untilSent(' 000C ');
  },
  'during a command': async (rig) => {
    await rig.run(MINUTE);
    const pending = rig.port.set(LOUNGE, { setpoint: 22 }, COMMAND);
    await rig.untilSent(' W ');
    return { pending };
  },
  'during a fan command that continues after a missing reply': async (rig) => {
    await rig.run(MINUTE);
    const pending = rig.port.set(FAN, { mode: 'high', boost: true }, COMMAND);
    await rig.untilSent('RQ --- 37:100081');
    return { pending };
  },
  'during a request': async (rig) => {
    await rig.run(MINUTE);
    const pending = rig.port.requests.backup_schedules.run({}, '', COMMAND);
    await rig.untilSent(' 0404 ');
    return { pending };
  },
  'while the temperature of a faked sensor waits to be sent': async (rig) => {
    rig.hardware.simulator.air.dropsFrame = () => true;
    await rig.run(5 * SECOND);
  },
  'while it waits to reconnect': async (rig) => {
    await rig.run(MINUTE);
    rig.pipes[0].destroy();
    await rig.hardware.clock.advance(100);
  },
};

async function assertStopsCleanly(t, rig, pending) {
  const failure = pending && t.rejects(pending, /the port has stopped/);
  const stopped = rig.port.stop();
  rig.effects.length = 0;
  await stopped;
  await rig.hardware.clock.advance(0);
  t.equal(rig.timers.size, 0, 'no timer is left');
  t.equal(rig.feeds.size, 0, 'no feed is left');
  t.equal(rig.pipes.filter((pipe) => !pipe.destroyed).length, 0, 'no link is left');

  rig.hardware.simulator.air.dropsFrame = () => false;
  const next = new PortRig(rig.hardware, { cachedState: rig.port.cachedState() });
  await next.run(30 * SECOND);
  t.equal(next.status, 'online');
  t.equal(await rig.hardware.clock.wait(next.port.set(LOUNGE, { setpoint: 18 }, COMMAND)), 'confirmed');
  await next.port.stop();

  await rig.hardware.clock.advance(HOUR);
  await failure;
  t.strictSame(rig.effects, [], 'the stopped port does nothing more');
}

for (const [moment, reach] of Object.entries(MOMENTS)) {
  t.test(`a port that is stopped ${moment} leaves nothing behind, and a new port can start`, async (t) => {
    const rig = new PortRig(createHardware());
    const { pending } = (await reach(rig)) ?? {};
    await assertStopsCleanly(t, rig, pending);
  });
}

t.test('a port that is stopped while it listens leaves nothing behind', async (t) => {
  for (const settings of [{ controller: undefined }, { listen_only: true }]) {
    const rig = new PortRig(createHardware(), { entries: [], settings });
    await rig.run(MINUTE);
    await assertStopsCleanly(t, rig);
  }
});

t.test('a schema change after the stop opens no feed', async (t) => {
  const rig = new PortRig(createHardware(), { entries: [] });
  await rig.port.stop();
  rig.port.setEntries(ENTRIES);
  t.equal(rig.feeds.size, 0);
});

t.test('a port that is stopped before the broker of a ramses_esp answers closes its socket', async (t) => {
  const server = createServer().listen(0, '127.0.0.1');
  t.teardown(() => server.close());
  await once(server, 'listening');
  const rig = new PortRig(createHardware(), { settings: { path: `mqtt://127.0.0.1:${server.address().port}` } });
  rig.port.start();
  const [socket] = await once(server, 'connection');
  socket.on('error', () => {});
  await once(socket, 'data');
  await rig.port.stop();
  await t.resolves(eventually(() => socket.destroyed, { within: 5 * SECOND }));
  t.equal(rig.timers.size, 0);
  t.strictSame(rig.effects, []);
});

t.test('the driver describes every device from the cached state as the running port does', async (t) => {
  for (const settings of [{}, { listen_only: true }]) {
    const rig = new PortRig(createHardware(), { settings });
    await rig.run(0);
    rig.port.scan(20 * 60);
    await rig.hardware.clock.advance(25 * MINUTE);
    const cachedState = JSON.parse(JSON.stringify(rig.port.cachedState()));
    const describe = evohome.describe({ entries: rig.entries, cachedState, stateOf: rig.stateOf });
    const addresses = new Set([...rig.entries.map(({ address }) => address), ...rig.states.keys(), '04:200011']);
    t.equal(describe('04:100011').parent, LOUNGE, 'the cached state has the members');
    const compared = (description) => (settings.listen_only ? { ...description, offlineAfterMs: 0 } : description);
    for (const address of addresses)
      t.strictSame(compared(describe(address)), compared(rig.port.describe(address)), address);
    await rig.port.stop();
  }
});

t.test('the port implements each request of the driver, and each request has labels', async (t) => {
  const { port } = new PortRig(createHardware());
  t.strictSame(Object.keys(port.requests), Object.keys(evohome.requests));
  for (const [name, { label, input }] of Object.entries(evohome.requests)) {
    t.ok(label, name);
    const { properties } = z.toJSONSchema(input, { io: 'input' });
    for (const [field, { title }] of Object.entries(properties)) t.ok(title, `${name} ${field}`);
  }
});
