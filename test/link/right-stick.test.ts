import t from 'tap';
import { withShownDefaults } from '#dist/core/ports/port-config';
import { MINUTE, SECOND } from '#dist/core/time/clock';
import { evohome } from '#dist/drivers/evohome/index';
import { whyNotOpen } from '#dist/link/reconnect';
import { schemaOf } from '../support/rig.js';
import { noise, noisyStick, onlyAt, SIMULATORS, StickRig, silentStick } from '../support/wrong-sticks.js';

const FRAME = '045  I --- 04:100001 --:------ 01:100000 3150 002 0064';
const LISTENER = { driver: 'evohome', port: { listen_only: true } };
const wasOffline = (rig) => rig.statuses.some(({ status }) => status === 'offline');
const stickAt = (driver, speed) => (clock) => onlyAt(speed, SIMULATORS[driver](clock));

for (const [driver, usual, other] of [
  ['evohome', 115_200, 57_600],
  ['cul', 38_400, 115_200],
]) {
  t.test(`${driver} finds its other speed, logs it once, and keeps it`, async (t) => {
    const rig = await StickRig.open(t, { driver, hardware: stickAt(driver, other), after: 16 * SECOND });
    t.equal(rig.port.status.status, 'online');
    t.notOk(wasOffline(rig));
    rig.stick.destroy();
    await rig.clock.advance(5 * SECOND);
    t.equal(rig.port.status.status, 'online');
    t.equal(rig.dials, 3);
    t.equal(rig.log.lines.filter((line) => line.includes(`works at ${other} baud`)).length, 1);
  });

  t.test(`${driver} keeps a baud_rate that is set, and names the other speed`, async (t) => {
    const rig = await StickRig.open(t, { driver, hardware: stickAt(driver, other), port: { baud_rate: usual } });
    t.match(rig.port.status.message, `set to ${usual}: try ${other}`);
    t.equal(rig.baudRate, usual);
  });
}

t.test('a baud_rate that is not set is shown as the usual speed', async (t) => {
  t.equal(withShownDefaults({ id: 'heating' }, evohome).baud_rate, 115_200);
  t.equal(withShownDefaults({ id: 'heating', baud_rate: 57_600 }, evohome).baud_rate, 57_600);
});

t.test('on a TCP bridge, the message blames the speed of the bridge', async (t) => {
  const rig = await StickRig.open(t, { driver: 'evohome', hardware: noisyStick, stickPath: 'tcp://127.0.0.1:5000' });
  t.match(rig.port.status.message, /serial server.*115200 or 57600/);
});

t.test('a port that only listens finds the other speed, and writes nothing', async (t) => {
  const rig = await StickRig.open(t, { ...LISTENER, hardware: stickAt('evohome', 57_600) });
  t.equal(rig.baudRate, 57_600);
  t.notOk(wasOffline(rig));
  t.strictSame(rig.sent, []);
});

t.test('a port that only listens reports noise', async (t) => {
  const rig = await StickRig.open(t, { ...LISTENER, hardware: noisyStick });
  t.match(rig.statuses, [{ detail: 'configuration_error' }]);
  t.strictSame(rig.sent, []);
});

t.test('silence, a cut line and a burst of interference are no faults for a port that only listens', async (t) => {
  const rig = await StickRig.open(t, { ...LISTENER, hardware: silentStick, after: SECOND });
  await rig.hear(FRAME.slice(20));
  await rig.clock.advance(MINUTE);
  t.equal(rig.port.status.status, 'online');
  await rig.hear(FRAME);
  rig.stick.write(noise(1, 200));
  await rig.clock.advance(MINUTE);
  t.notOk(wasOffline(rig));
});

for (const driver of Object.keys(SIMULATORS)) {
  t.test(`interference is no fault while the ${driver} stick answers`, async (t) => {
    const rig = await StickRig.open(t, { driver, after: 5 * SECOND });
    for (let seed = 0; seed < 5; seed++) {
      rig.stick.write(noise(seed, 50));
      await rig.clock.advance(5 * SECOND);
    }
    t.notOk(wasOffline(rig));
  });
}

t.test('an HGI80 in a quiet house shows itself by its echo, and gets no ! command', async (t) => {
  const hgi80 = () => ({
    attach: (pipe) => pipe.on('data', (line) => pipe.write(`\x11095 ${String(line).replace('000730', '100009')}`)),
  });
  const schema = schemaOf({ fan: '32:100080' }, 'stick');
  const rig = await StickRig.open(t, { driver: 'evohome', hardware: hgi80, schema });
  t.strictSame(rig.statuses, [{ status: 'online', message: undefined }]);
  t.notMatch(rig.sent.map(({ line }) => line).join(), '!');
});

t.test('a Velbus server that ignores status requests shows itself by a module that is not in the schema', async (t) => {
  const hardware = (clock) => Object.assign(SIMULATORS.velbus(clock), { answersStatusRequest: false });
  const schema = schemaOf({ device: '0x99/1' }, 'stick');
  const rig = await StickRig.open(t, { driver: 'velbus', hardware, schema, after: 5 * SECOND });
  t.equal(rig.port.status.status, 'online');
  t.match(await rig.set('device', { state: 'ON' }), { status: 'rejected' });
  t.match(await rig.clock.wait(rig.gateway.refresh('device')), { error: /Check its address.*not in the schema: 0x0B/ });
});

t.test('a missing serial port is explained with the ports that exist', async (t) => {
  const explain = (paths) => whyNotOpen('/dev/ttyUSB7', 'No such file or directory', () => paths);
  t.match(explain(['/dev/ttyUSB0', '/dev/ttyACM0']), 'The serial ports here are: /dev/ttyUSB0, /dev/ttyACM0.');
  t.match(explain([]), /No serial port was found/);
  t.notMatch(whyNotOpen('file://old.log', 'ENOENT: no such file or directory'), /serial/);
});
