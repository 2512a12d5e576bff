import { MINUTE } from '#dist/core/time/clock';

/** Stops the rig's port, then the gateway and the simulator, and checks that the port has left nothing behind. */
export async function assertPortStopsCleanly(t, rig, deviceCount) {
  const { gateway } = rig;
  const stopped = rig.port.stop('it was removed.');
  // The gateway would stop the port a second time, which would clear what the first stop left behind.
  rig.port.stop = () => stopped;
  await rig.stop();
  rig.simulator.stop();
  await rig.clock.advance(0);
  t.equal(rig.clock.pending, 0, 'no timer is left');
  t.ok(!rig.stick || rig.stick.destroyed, 'no link is open');
  const written = rig.sent.length;
  await rig.clock.advance(10 * MINUTE);
  t.equal(rig.sent.length, written, 'nothing more is written');
  t.equal(gateway.devices.all.length, deviceCount, 'nothing is added to the schema');
}
