/** A port with no gateway around it, because a gateway's timers make simulated hours slow. */
import t from 'tap';
import { DAY, HOUR, MINUTE } from '#dist/core/time/clock';
import { evohome } from '#dist/drivers/evohome/index';
import { pipePair, recordingLog } from '../../support/basics.js';
import { ManualClock } from '../../support/clock.js';
import { CONTROLLER } from '../../support/rig.js';

const HALL = `${CONTROLLER}/00`;
const OPEN = 'C8';
const CLOSED = '00';

class Site {
  readonly clock = new ManualClock();
  /** The name of each value of the zone that the driver has passed to the core. */
  passed = [];
  #state = {};
  #port;
  #stick;

  static async open() {
    const site = new Site();
    await site.#start(undefined);
    return site;
  }

  get demand() {
    return this.#state.heat_demand;
  }

  /** What the gateway would write to its state file now. */
  save() {
    return JSON.stringify({ state: this.#state, cachedState: this.#port.cachedState() });
  }

  async restart(whileDown = () => {}) {
    await this.#port.stop();
    const saved = this.save();
    whileDown();
    await this.crashTo(saved);
  }

  /** Starts again from an earlier save. */
  async crashTo(saved) {
    const { state, cachedState } = JSON.parse(saved);
    await this.#port.stop();
    this.#state = state;
    this.passed = [];
    await this.#start(cachedState);
  }

  async hear(line) {
    this.#stick.write(`045  I --- ${line}\r\n`);
    await this.clock.advance(1);
  }

  valve(n, position) {
    return this.hear(`04:10000${n} --:------ ${CONTROLLER} 3150 002 00${position}`);
  }

  temperature() {
    return this.hear(`${CONTROLLER} --:------ ${CONTROLLER} 30C9 003 000802`);
  }

  async #start(cachedState) {
    const { near, far } = pipePair();
    const update = (address, values) => {
      if (address !== HALL) return;
      this.passed.push(...Object.keys(values));
      this.#state = { ...this.#state, ...values };
    };
    this.#stick = far;
    this.#port = evohome.createPort({
      settings: { id: 'heating', driver: 'evohome', path: '/dev/stick', listen_only: true, watchdog: 0 },
      dataFolder: '.',
      cachedState,
      clock: this.clock,
      log: recordingLog(),
      dial: async () => near,
      stateOf: (address) => (address === HALL ? this.#state : {}),
      report: update,
      infer: update,
      count() {},
      trace() {},
      redescribe() {},
      setStatus() {},
    });
    this.#port.setEntries([{ id: 'hall', address: HALL, actuators: ['04:100001', '04:100002'] }]);
    this.#port.start();
    await this.clock.advance(1);
  }
}

/** The last save has a demand of 100, and the valve closed after that save. */
async function crashAfterValveCloses(site) {
  await site.valve(1, OPEN);
  const saved = site.save();
  await site.valve(1, CLOSED);
  await site.crashTo(saved);
}

t.test('a frame that is no demand report renews no derived value', async (t) => {
  const site = await Site.open();
  await site.valve(1, OPEN);
  await site.hear(`${CONTROLLER} --:------ ${CONTROLLER} 2349 007 00083402FFFFFF`);
  site.passed.length = 0;
  await site.temperature();
  await site.hear('04:100001 --:------ 04:100001 1060 003 00C801');
  t.strictSame(site.passed, ['temperature']);
});

t.test('a repeated demand is passed again', async (t) => {
  const site = await Site.open();
  await site.valve(1, OPEN);
  await site.valve(1, OPEN);
  t.equal(site.passed.filter((name) => name === 'heat_demand').length, 2);
});

t.test('after a crash, the saved demand is shown until it would have expired, and is never passed', async (t) => {
  const site = await Site.open();
  await crashAfterValveCloses(site);
  await site.temperature();
  t.notOk(site.passed.includes('heat_demand'));
  t.equal(site.demand, 100);
  await site.clock.advance(90 * MINUTE);
  await site.temperature();
  t.equal(site.demand, null);
});

t.test('after a crash, another valve’s report does not revive the saved demand', async (t) => {
  for (const stopsCleanlyToo of [false, true]) {
    const site = await Site.open();
    await crashAfterValveCloses(site);
    if (stopsCleanlyToo) await site.restart();
    await site.valve(2, CLOSED);
    t.equal(site.demand, 0);
  }
});

t.test('a crash soon after a clean restart counts as a crash', async (t) => {
  const site = await Site.open();
  await site.valve(1, OPEN);
  await site.restart();
  const saved = site.save();
  await site.crashTo(saved);
  await site.valve(2, CLOSED);
  t.equal(site.demand, 0);
});

const INTERRUPTIONS = {
  'in one run': async () => {},
  'across a clean restart': (site) => site.restart(),
  'when the date jumps forward': (site) => site.clock.jump(DAY),
  'when the date jumps back': (site) => site.clock.jump(-HOUR),
  async 'across a jump and a restart'(site) {
    site.clock.jump(DAY);
    await site.restart();
  },
};

for (const [name, interrupt] of Object.entries(INTERRUPTIONS)) {
  t.test(`the demand falls when a silent valve expires, ${name}`, async (t) => {
    const site = await Site.open();
    await site.valve(1, OPEN);
    await site.clock.advance(HOUR);
    await interrupt(site);
    await site.valve(2, CLOSED);
    await site.clock.advance(29 * MINUTE);
    t.equal(site.demand, 100);
    await site.clock.advance(2 * MINUTE);
    t.equal(site.demand, 0);
    await site.clock.advance(HOUR);
    t.equal(site.demand, null);
  });
}

t.test('a demand that expires while the gateway is down has fallen at the start', async (t) => {
  const site = await Site.open();
  await site.valve(1, OPEN);
  await site.clock.advance(HOUR);
  await site.valve(2, CLOSED);
  await site.restart(() => site.clock.jump(HOUR));
  t.equal(site.demand, 0);
});

t.test('a saved demand is not used if the clock is behind the stop', async (t) => {
  const site = await Site.open();
  await site.valve(1, OPEN);
  await site.clock.advance(HOUR);
  await site.restart(() => site.clock.jump(-45 * MINUTE));
  await site.valve(2, CLOSED);
  t.equal(site.demand, 0);
});

t.test('a cache that does not record a clean stop, as from the first release, is not used', async (t) => {
  const site = await Site.open();
  const calls = { [`${HALL} heat_demand`]: { '04:100001': [100, site.clock.now()] } };
  await site.crashTo(JSON.stringify({ state: { heat_demand: 100 }, cachedState: { calls } }));
  await site.valve(2, CLOSED);
  t.equal(site.demand, 0);
});
