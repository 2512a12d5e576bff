import t from 'tap';
import { every, MINUTE, SECOND } from '#dist/core/time/clock';
import { schemaOf } from '../../support/rig.js';
import { STALLS, StallingLink } from '../../support/stalling-link.js';
import { CulRig } from './rig.js';

async function openRig(t) {
  const rig = new CulRig(t, {
    schema: schemaOf({ valve: 'max/0A1B2C', lamp: 'it/A1' }, 'radio'),
    devices: [{ id: '0A1B2C', kind: 'radiator', pairedTo: '123456' }],
    port: { max_address: '123456' },
  });
  const link = new StallingLink(rig.simulator);
  await rig.start();
  await rig.clock.advance(5 * SECOND);
  return { rig, link, valve: rig.simulator.devices[0] };
}

for (const direction of Object.keys(STALLS)) {
  for (const [id, values] of Object.entries({ valve: { setpoint: 30 }, lamp: { state: 'ON' } })) {
    t.test(`a link that stalls ${direction} is reset, and the command to a ${id} never runs`, async (t) => {
      const { rig, link, valve } = await openRig(t);
      const { stick } = rig;
      const stopReports = every(rig.clock, SECOND, () => valve.report());
      stick.prependListener('data', (chunk) => /^(Zs|is)/.test(chunk) && link.stall(STALLS[direction]));
      const wasResetAtResult = rig.gateway.set(id, values).then(({ status }) => {
        t.equal(status, 'failed');
        return stick.destroyed;
      });
      t.ok(await rig.clock.wait(wasResetAtResult));
      await rig.clock.advance(MINUTE);
      t.match(rig.port.status, { status: 'offline', detail: 'communication_error', message: /stopped answering/ });
      stopReports();
      link.heal();
      await rig.clock.advance(MINUTE);
      t.equal(valve.setpoint, 19);
      t.strictSame(rig.simulator.codes, []);
      t.ok(rig.port.isOnline);
    });
  }
}

t.test('a stall is noticed without a command', async (t) => {
  const { rig, link } = await openRig(t);
  link.stall();
  await rig.clock.advance(35 * SECOND);
  t.equal(rig.port.status.status, 'offline');
});

t.test('a silent device does not reset the link', async (t) => {
  const { rig, valve } = await openRig(t);
  valve.isOutOfRange = true;
  t.match(await rig.set('valve', { setpoint: 30 }), { status: 'failed', error: /the device did not answer/ });
  t.ok(rig.port.isOnline);
  t.equal(rig.dials, 1);
});

t.test('a command that waits for credit is not sent after a stall has ended it', async (t) => {
  const { rig, link } = await openRig(t);
  rig.simulator.credit = 0;
  const result = rig.gateway.set('valve', { setpoint: 30 });
  await rig.clock.advance(SECOND);
  link.stall();
  t.match(await rig.clock.wait(result, SECOND), { status: 'rejected' });
  link.heal();
  await rig.clock.advance(5 * MINUTE);
  t.strictSame(rig.frames, []);
});
