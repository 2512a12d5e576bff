import t from 'tap';
import { MINUTE, SECOND } from '#dist/core/time/clock';
import { mk8900 } from '#dist/drivers/mk8900/index';
import { ClockRig } from './rig.js';

async function startSending(t, waitMs) {
  const rig = await ClockRig.open(t);
  rig.port.commands.request(rig.port.requests.send, { line: '!GetC' }, '').catch(() => {});
  await rig.clock.advance(waitMs);
  return rig;
}

/** Each returns a rig at the moment to stop it. */
const MOMENTS = {
  async 'before the link opens'(t) {
    const rig = new ClockRig(t, {});
    rig.isPlugged = false;
    await rig.start();
    await rig.clock.advance(100);
    rig.isPlugged = true;
    return rig;
  },
  async 'just as the link opens'(t) {
    const rig = new ClockRig(t, {});
    await rig.start();
    return rig;
  },
  'between polls': (t) => ClockRig.open(t, { port: { packet_log: true }, after: 500 }),
  async 'in a refresh'(t) {
    const rig = await ClockRig.open(t);
    void rig.gateway.refresh('clock');
    await rig.clock.advance(100);
    return rig;
  },
  'before a requested line is written': (t) => startSending(t, 100),
  'while a requested line waits for replies': (t) => startSending(t, 500),
};

for (const [moment, open] of Object.entries(MOMENTS)) {
  t.test(`a port that stops ${moment} leaves nothing behind, and a new port can start`, async (t) => {
    const rig = await open(t);
    const written = rig.sent.length;
    const stopped = rig.port.stop('it was removed.');
    // The gateway would stop the port a second time, which would clear what the first stop left behind.
    rig.port.stop = () => stopped;
    await rig.stop();
    await rig.clock.advance(0);
    t.equal(rig.clock.pending, 0, 'no timer is left');
    t.ok(!rig.stick || rig.stick.destroyed, 'no link is open');
    await rig.clock.advance(MINUTE);
    t.equal(rig.sent.length, written, 'nothing more is written');

    await rig.start();
    await rig.clock.advance(SECOND);
    t.ok(rig.port.isOnline);
  });
}

t.test('the driver describes the clock from the cached state as the running port does', async (t) => {
  const rig = await ClockRig.open(t);
  const describe = mk8900.describe({
    entries: rig.gateway.schema.current.devices,
    cachedState: JSON.parse(JSON.stringify(rig.port.cachedState())),
    stateOf: () => rig.state('clock'),
  });
  t.strictSame(describe('clock'), rig.port.describe('clock'));
});
