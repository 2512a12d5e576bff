import t from 'tap';
import { every, MINUTE, SECOND } from '#dist/core/time/clock';
import { schemaOf } from '../../support/rig.js';
import { STALLS, StallingLink } from '../../support/stalling-link.js';
import { VelbusRig } from '../../support/velbus-rig.js';

const bus = [
  { address: 0x0b, model: 'VMB4RYLD' },
  { address: 0x0c, model: 'VMB4DC' },
];
const schema = schemaOf({ porch: '0x0B/1', kitchen: '0x0C/1' }, 'cabinet');
const INTERFACES = { 'an interface': true, 'a server that ignores status requests': false };

async function openRig(t, answersStatusRequest = true, options = {}) {
  const rig = new VelbusRig(t, { bus, schema, ...options });
  const link = new StallingLink(rig.simulator);
  rig.simulator.answersStatusRequest = answersStatusRequest;
  await rig.start();
  await rig.clock.advance(10 * SECOND);
  return { rig, link };
}

for (const [name, answersStatusRequest] of Object.entries(INTERFACES)) {
  for (const direction of Object.keys(STALLS)) {
    t.test(`a link to ${name} that stalls ${direction} is reset, and the command never runs`, async (t) => {
      const { rig, link } = await openRig(t, answersStatusRequest);
      const stopReports = every(rig.clock, 700, () => rig.module(0x0b).report('status', 1));
      link.stall(STALLS[direction]);
      const { stick } = rig;
      const wasResetAtResult = rig.gateway.set('porch', { state: 'ON' }).then(({ status }) => {
        t.equal(status, 'failed');
        return stick.destroyed;
      });
      t.ok(await rig.clock.wait(wasResetAtResult));
      t.match(rig.port.status, { status: 'offline', message: /neither the interface nor a module answers/ });
      for (let second = 1; second < 30 && !rig.port.isOnline; second++) await rig.clock.advance(SECOND);
      t.notOk(rig.port.isOnline, 'a new connection alone does not make the port online');
      stopReports();
      link.heal();
      await rig.clock.advance(40 * SECOND);
      t.notOk(rig.module(0x0b).channelState(1).on);
      t.equal((await rig.set('porch', { state: 'ON' })).status, 'confirmed');
    });
  }

  t.test(`a silent module behind ${name} does not reset the link`, async (t) => {
    const { rig } = await openRig(t, answersStatusRequest);
    rig.simulator.dropsFrame = ({ address }) => address === 0x0b;
    t.match(await rig.set('porch', { state: 'ON' }), { status: 'failed', error: /0x0B did not answer/ });
    await rig.clock.advance(3 * MINUTE);
    t.equal(rig.dials, 1);
  });

  t.test(`a command that has no reply does not wait in a stalled link to ${name}`, async (t) => {
    const { rig, link } = await openRig(t, answersStatusRequest);
    link.stall();
    await rig.set('kitchen', { brightness: 90, transition: 600 });
    await rig.clock.advance(5 * SECOND);
    link.heal();
    await rig.clock.advance(10 * SECOND);
    t.equal(rig.module(0x0c).channelState(1).level, 0);
  });
}

t.test('a stall is noticed without a command', async (t) => {
  const { rig, link } = await openRig(t);
  link.stall();
  await rig.clock.advance(MINUTE);
  t.equal(rig.port.status.status, 'offline');
});

t.test('an empty bus behind a server that ignores status requests stays online', async (t) => {
  const rig = new VelbusRig(t, { bus: [], port: { sync_clock: true }, stickPath: 'tcp://127.0.0.1:6000' });
  rig.simulator.answersStatusRequest = false;
  await rig.start();
  await rig.clock.advance(2 * MINUTE);
  t.equal(rig.port.status.status, 'online');
  t.equal(rig.dials, 1);
});

t.test('a buffer that stays full resets the link, and the waiting command is never sent', async (t) => {
  const { rig, link } = await openRig(t);
  link.stall({ toGateway: false });
  await rig.hear(0, '0B', 'high');
  t.match(await rig.set('porch', { state: 'ON' }), { status: 'rejected', error: /buffer stays full/ });
  link.heal();
  await rig.clock.advance(10 * SECOND);
  t.ok(rig.port.isOnline);
  t.strictSame(rig.writes, []);
});

t.test('the time is not sent late when the interface returns to the bus', async (t) => {
  const { rig } = await openRig(t, false, { port: { sync_clock: true } });
  await rig.clock.advance(MINUTE);
  await rig.hear(0, '0B', 'high');
  await rig.hear(0, 'D7');
  await rig.hear(0, '09', 'high');
  await rig.clock.advance(2 * MINUTE);
  rig.sent.length = 0;
  await rig.hear(0, '0C', 'high');
  await rig.hear(0, '0A', 'high');
  await rig.clock.advance(SECOND);
  t.notOk(rig.frames.some(({ data }) => data[0] === 0xd8));
});
