import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { DRIVERS, loadAllDrivers } from '#dist/app/drivers';
import { SECOND } from '#dist/core/time/clock';
import { explainStartError } from '#dist/drivers/zigbee/start-errors';
import { explainWrongStick, WrongStick } from '#dist/drivers/zigbee/wrong-stick';
import { DEMO_DEVICES } from '#dist/simulators/zigbee/plans';
import { ZigbeeRig } from '../../support/zigbee-rig.js';
import { GREETINGS } from './greetings.js';

const NOISE = createHash('shake128', { outputLength: 300 }).update('noise').digest();
/** Loading a driver takes real time, in which the test clock would run on. */
const drivers = [...(await loadAllDrivers())].map(([name, driver]) => [name, async () => driver]);
const SILENT = { attach: (pipe) => pipe.resume() };
const answering = (bytes) => ({ attach: (pipe) => pipe.on('data', () => pipe.write(bytes)) });

/** The option `stick` makes what is plugged in. Without it, that is the simulated CC2531. */
class SwappingRig extends ZigbeeRig {
  async start() {
    this.cc2531 = this.simulator;
    if (this.options.stick) this.simulator = await this.options.stick(this.clock);
    this.server.once('connection', () => Object.assign(this, { openedAt: this.clock.elapsed() }));
    await super.start();
  }

  async swapFor(stick) {
    this.simulator = stick;
    const oldConnection = this.stick.destroy();
    await this.until(() => this.stick !== oldConnection);
    const { status } = this.port;
    await this.until(() => this.port.status.message !== status.message);
  }

  get networkFiles() {
    const folder = join(this.folder, 'zigbee');
    const paths = fs.readdirSync(folder, { recursive: true }).map((name) => join(folder, name));
    return paths.filter((path) => fs.statSync(path).isFile()).map((path) => [path, fs.readFileSync(path, 'utf8')]);
  }
}

function testStick(name, stick, message) {
  t.test(`${name} is named within 30 s`, async (t) => {
    const rig = await SwappingRig.open(t, { devices: {}, drivers, stick });
    t.match(rig.port.status, { status: 'offline', detail: 'configuration_error', message });
    t.ok(rig.clock.elapsed() - rig.openedAt < 30 * SECOND);
  });
}

testStick('a silent stick', () => SILENT, /^adapter is zstack, .* does not answer\. .*ember for .*deconz for/);
testStick('noise', () => answering(NOISE), /^adapter is zstack, .* unreadable data\. .*ember for .*speed/);
testStick('a ConBee', () => answering(GREETINGS.deconz), /^adapter is zstack, .* Set adapter to deconz\.$/);
testStick(
  'an Ember stick that answers only its own reset',
  () => ({
    attach: (pipe) => pipe.on('data', (chunk) => chunk.includes('c038bc7e', 'hex') && pipe.write(GREETINGS.ember)),
  }),
  /^adapter is zstack, .* Set adapter to ember, or to ezsp/,
);

for (const [driver, { simulation }] of Object.entries(DRIVERS)) {
  if (driver === 'zigbee' || !simulation) continue;
  // The others speak only when they are asked in their own protocol.
  const message = driver === 'evohome' ? `set driver to ${driver}.` : 'check that path is the Zigbee stick';
  testStick(`the stick of the driver ${driver}`, simulation.create, message);
}

t.test('a wrong stick leaves the stored network alone, and the right stick resumes it', async (t) => {
  const rig = await SwappingRig.open(t, { devices: { plug: DEMO_DEVICES.plug }, drivers });
  await rig.swapFor(SILENT);
  t.match(rig.port.status, { detail: 'communication_error', message: /no longer answers.*adapter is zstack/ });
  const filesBefore = rig.networkFiles;
  await rig.swapFor(answering(NOISE));
  t.equal(rig.port.status.detail, 'configuration_error');
  t.strictSame(rig.networkFiles, filesBefore);
  await rig.swapFor(rig.cc2531);
  t.equal(rig.port.status.status, 'online');
  t.equal(rig.cc2531.flash.formed, 1);
});

t.test('on a serial port, the message has baud_rate and rtscts', async (t) => {
  const options = { path: '/dev/ttyUSB0', adapter: 'ember', baud_rate: 57_600 };
  const message = await explainWrongStick(new WrongStick(Buffer.alloc(0)), options, {});
  t.match(message, /^adapter is ember, .*zstack for .*baud_rate \(57600; .*rtscts \(not set\)/);
});

t.test('Ember firmware that is too old for the adapter ember is named', async (t) => {
  const error = new Error('Adapter EZSP protocol version (8) is not supported by Host [13-18].');
  t.match(explainStartError(error).message, /set adapter to ezsp/);
});
