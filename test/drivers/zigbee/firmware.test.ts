import { join } from 'node:path';
import t from 'tap';
import { MINUTE, SECOND } from '#dist/core/time/clock';
import { DEMO_DEVICES } from '#dist/simulators/zigbee/plans';
import { ZigbeeRig } from '../../support/zigbee-rig.js';
import { IMAGE, indexOf } from './firmware-image.js';

const { bulb } = DEMO_DEVICES;
const BULB = { id: 'bulb' };

/** The default index is empty, so that nothing can reach the public one. */
async function openRig(t) {
  const files = { 'firmware/bulb.ota': IMAGE, 'firmware/default-index.json': '[]' };
  const rig = await ZigbeeRig.paired(t, { devices: { bulb }, files });
  rig.write('firmware/own.json', indexOf(join(rig.folder, 'firmware/bulb.ota')));
  return rig;
}

const check = (rig) => rig.request('check_firmware', { ...BULB, file: 'own.json' });

async function statusAtEnd(rig) {
  while (rig.state('bulb').firmware_progress !== null) await rig.clock.advance(10 * SECOND);
  return rig.state('bulb').firmware_update;
}

async function install(rig) {
  await rig.request('install_firmware', BULB);
  return statusAtEnd(rig);
}

t.test('the latest version is known only after a check, and an update ends as it really did', async (t) => {
  const rig = await openRig(t);
  const { firmware } = rig.at('bulb');
  firmware.handleCommand(0, Buffer.alloc(0));
  await rig.clock.advance(SECOND);
  t.equal(rig.state('bulb').firmware_installed, '1', 'a device that asks by itself gives its version');
  t.equal(rig.state('bulb').firmware_latest, null);
  t.match(await rig.request('install_firmware', BULB), { error: /Check for firmware first/ });

  await rig.request('check_firmware', BULB);
  t.equal(rig.state('bulb').firmware_latest, '1', 'the default index has nothing newer');
  await check(rig);
  t.equal(rig.state('bulb').firmware_latest, '2');

  rig.write('firmware/bulb.ota', 'junk');
  t.match(await install(rig), /^failed: the firmware could not be downloaded/);
  rig.write('firmware/bulb.ota', IMAGE);
  for (const [fault, status] of [
    ['stalls', /^failed: the device stopped taking/],
    ['refuses', /^failed: the device refused/],
    ['reverts', /^failed: .* still runs version 1/],
  ]) {
    firmware.fault = fault;
    t.match(await install(rig), status);
    t.equal(rig.state('bulb').firmware_installed, '1');
  }

  firmware.fault = 'stalls';
  await rig.request('install_firmware', BULB);
  await rig.clock.advance(SECOND);
  t.strictSame(await rig.set('bulb', { state: 'ON' }), { status: 'confirmed' }, 'a command does not wait');
  t.equal(rig.state('bulb').firmware_progress, 0);
  t.match(await check(rig), { error: /already being checked or updated/ });
  await rig.restart();
  t.match(rig.state('bulb').firmware_update, /^failed: the gateway restarted/);
  t.equal(rig.state('bulb').firmware_progress, null);

  firmware.fault = undefined;
  t.equal(await install(rig), 'done', 'the index of the last check is remembered');
  t.equal(rig.state('bulb').firmware_installed, '2');
});

t.test('a device that falls silent is not shown as checked, or as updated', async (t) => {
  const rig = await openRig(t);
  rig.device('bulb').isUnreachable = true;
  await check(rig);
  t.match(rig.state('bulb').firmware_update, /^failed: the device did not answer/);
  t.equal(rig.state('bulb').firmware_latest, null);

  rig.device('bulb').isUnreachable = false;
  await check(rig);
  await rig.request('install_firmware', BULB);
  await rig.until(() => rig.state('bulb').firmware_progress === 100);
  rig.device('bulb').isUnreachable = true;
  await rig.clock.advance(3 * MINUTE);
  t.match(await statusAtEnd(rig), /^sent: the device has not confirmed/);
  t.equal(rig.state('bulb').firmware_installed, '1');
});
