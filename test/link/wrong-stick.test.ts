import t from 'tap';
import { MINUTE, SECOND } from '#dist/core/time/clock';
import { busyZigbeeStick, echoingStick, noisyStick, SIMULATORS, StickRig } from '../support/wrong-sticks.js';

const DRIVERS = Object.keys(SIMULATORS);
const HARDWARE = { ...SIMULATORS, zigbee: busyZigbeeStick, noise: noisyStick, echo: echoingStick };
const FAULT = { status: 'offline', detail: 'configuration_error' };

/** A quiet Velbus and an MK8900 answer only their own requests, so nothing shows what they are. */
const CAUSES = {
  evohome: /driver: evohome/,
  velbus: /sends nothing.*path and the driver/,
  cul: /driver: cul/,
  mk8900: /sends nothing.*path and the driver/,
  zigbee: /driver: zigbee/,
  noise: /unreadable data.*baud rate.*driver/,
  echo: /only echoes/,
};

for (const driver of DRIVERS) {
  t.test(`${driver} is online on its own stick, and was never offline`, async (t) => {
    const rig = await StickRig.open(t, { driver, after: 12 * SECOND });
    t.strictSame([...new Set(rig.statuses.map(({ status }) => status))], ['online']);
    t.equal(rig.dials, 1);
  });

  for (const [name, hardware] of Object.entries(HARDWARE).filter(([name]) => name !== driver)) {
    t.test(`${driver} on ${name} names the cause within 30 s, and was never online`, async (t) => {
      const rig = await StickRig.open(t, { driver, hardware });
      t.match(rig.port.status, { ...FAULT, message: CAUSES[name] });
      t.equal(rig.statuses.length, 1);
    });
  }

  t.test(`${driver} reports garbage that starts later, keeps that status, and recovers`, async (t) => {
    const rig = await StickRig.open(t, { driver, after: 5 * SECOND });
    const working = rig.hardware;
    rig.hardware = noisyStick(rig.clock);
    rig.hardware.attach({ write: rig.stick.write.bind(rig.stick), once: rig.stick.once.bind(rig.stick) });
    rig.stick.write = () => true;
    await rig.clock.advance(30 * SECOND);
    t.match(rig.port.status, { ...FAULT, message: /unreadable data/ });
    const before = { statuses: rig.statuses.length, lines: rig.log.lines.length };
    await rig.clock.advance(2 * MINUTE);
    t.equal(rig.statuses.length, before.statuses, 'the status does not change');
    t.equal(rig.log.lines.length, before.lines, 'nothing more is logged');
    t.equal((await rig.clock.wait(rig.gateway.refresh('device'))).status, 'rejected');
    rig.hardware = working;
    await rig.clock.advance(40 * SECOND);
    t.equal(rig.port.status.status, 'online');
  });
}

t.test('a Velbus with traffic is named', async (t) => {
  const rig = await StickRig.open(t, { driver: 'evohome', hardware: SIMULATORS.velbus, after: SECOND });
  rig.stick.write(Buffer.from('0ff8a604000100004e04', 'hex'));
  await rig.clock.advance(29 * SECOND);
  t.match(rig.port.status, { ...FAULT, message: /driver: velbus/ });
});

t.test('a command never reaches a stick that is wrong', async (t) => {
  const rig = await StickRig.open(t, { driver: 'evohome', hardware: echoingStick });
  t.match(await rig.set('device', { setpoint: 20 }), { status: 'rejected', error: /only echoes/ });
  t.strictSame(rig.writes, []);
});

t.test('the watchdog does not replace the cause', async (t) => {
  const options = { driver: 'mk8900', hardware: SIMULATORS.velbus, port: { watchdog: 15 }, after: 3 * MINUTE };
  t.equal((await StickRig.open(t, options)).statuses.length, 1);
});

t.test('a wrong stick that is unplugged is reported as missing', async (t) => {
  const rig = await StickRig.open(t, { driver: 'velbus', hardware: noisyStick });
  rig.isPlugged = false;
  rig.stick.destroy();
  await rig.clock.advance(5 * SECOND);
  t.match(rig.port.status, { detail: 'communication_error', message: /cannot open/ });
});
