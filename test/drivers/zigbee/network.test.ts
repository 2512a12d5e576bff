import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { MINUTE, SECOND } from '#dist/core/time/clock';
import { Flash } from '#dist/simulators/zigbee/flash';
import { DEMO_DEVICES } from '#dist/simulators/zigbee/plans';
import { makeFolder } from '../../support/basics.js';
import { ZigbeeRig } from '../../support/zigbee-rig.js';

const devices = { plug: DEMO_DEVICES.plug, climate: DEMO_DEVICES.climate };
const pathIn = (rig, name = '') => join(rig.folder, 'zigbee', name);
const assertPlugWorks = async (t, rig, name) => {
  await rig.until(() => rig.port.isOnline);
  t.strictSame(await rig.set('plug', { state: 'TOGGLE' }), { status: 'confirmed' }, name);
};

t.test('a first start forms one network, keeps its key private, and leaves joining closed', async (t) => {
  const rig = await ZigbeeRig.open(t);
  await rig.clock.advance(MINUTE);
  t.equal(rig.port.status.status, 'online');
  t.equal(rig.simulator.permitsJoining, false);
  t.strictSame(rig.ids, []);
  const { key, version } = JSON.parse(fs.readFileSync(pathIn(rig, 'network.json'), 'utf8'));
  t.equal(key, rig.simulator.flash.key);
  t.equal(version, 1);
  for (const name of ['', 'network.json', 'coordinator_backup.json', 'last-good/network.json'])
    t.equal(fs.statSync(pathIn(rig, name)).mode & 0o077, 0, name);
  await rig.restart();
  t.equal(rig.port.isOnline, true);
  t.equal(rig.simulator.flash.formed, 1);
});

t.test('a stick that runs another network is left alone, until a request starts afresh', async (t) => {
  const rig = await ZigbeeRig.paired(t, { devices });
  const { key } = rig.simulator.flash;
  await rig.restart(() => fs.rmSync(pathIn(rig), { recursive: true }));
  await rig.clock.advance(6 * MINUTE);
  t.match(rig.port.status, { detail: 'configuration_error', message: /left alone.*start_afresh/ });
  t.match(await rig.request('start_afresh', {}), { ok: false, error: /"confirm": true/ });
  t.equal(rig.simulator.flash.key, key);
  t.equal(rig.simulator.flash.formed, 1);

  const { data } = await rig.request('start_afresh', { confirm: true });
  await rig.until(() => rig.port.isOnline);
  t.equal(rig.simulator.flash.formed, 2);
  t.ok(fs.existsSync(join(rig.folder, data.old_files, 'network.json')));
  t.match(await rig.set('plug', { state: 'ON' }), { status: 'rejected', error: /not on the network/ });
});

t.test('any changed setting is refused, with or without a backup, and no key reaches the log', async (t) => {
  const rig = await ZigbeeRig.paired(t, { devices });
  rig.log.debug = rig.log.info;
  const saved = makeFolder();
  await rig.restart(() => fs.cpSync(pathIn(rig), saved, { recursive: true }));
  const network = JSON.parse(fs.readFileSync(pathIn(rig, 'network.json'), 'utf8'));
  const otherKey = 'ab'.repeat(16);
  for (const change of [{ key: otherKey }, { pan_id: 1 }, { extended_pan_id: '01'.repeat(8) }, { channel: 20 }]) {
    for (const hasBackup of [true, false]) {
      await rig.restart(() => {
        fs.cpSync(saved, pathIn(rig), { recursive: true });
        fs.writeFileSync(pathIn(rig, 'network.json'), JSON.stringify({ ...network, ...change }));
        for (const name of hasBackup ? [] : ['coordinator_backup.json', 'last-good'])
          fs.rmSync(pathIn(rig, name), { recursive: true });
      });
      t.equal(rig.port.status.detail, 'configuration_error', Object.keys(change)[0]);
    }
  }
  rig.options.port.channel = 25;
  await rig.restart(() => fs.cpSync(saved, pathIn(rig), { recursive: true }));
  t.match(rig.port.status.message, /channel is 25, but the network is on 15/);
  const log = rig.log.lines.join('\n');
  t.match(log, /warn zigbee: the stick runs a network that is not/);
  t.match(log, /Network Key: configured=\(hidden\)/);
  t.notMatch(log, new RegExp(`${network.key}|${otherKey}`));

  rig.options.port.channel = undefined;
  await rig.restart();
  await assertPlugWorks(t, rig, 'and nothing was lost');
  t.equal(rig.simulator.flash.formed, 1);
});

t.test('a file that a power cut has damaged is taken from its last good copy', async (t) => {
  const rig = await ZigbeeRig.paired(t, { devices });
  const damages = [
    () => '',
    (text) => text.slice(0, text.length / 2),
    (text) => text.split('\n')[0],
    (text) => '\0'.repeat(text.length),
  ];
  for (const name of ['database.db', 'network.json', 'coordinator_backup.json']) {
    for (const damage of damages) {
      await rig.restart(() => fs.writeFileSync(pathIn(rig, name), damage(fs.readFileSync(pathIn(rig, name), 'utf8'))));
      await assertPlugWorks(t, rig, name);
    }
  }
  await rig.restart(() => {
    fs.truncateSync(pathIn(rig, 'database.db'));
    fs.rmSync(pathIn(rig, 'last-good'), { recursive: true });
  });
  t.match(rig.port.status, { detail: 'configuration_error', message: /database.db is missing or damaged/ });
  t.equal(rig.simulator.flash.formed, 1);
});

t.test('a blank stick takes over the network from the backup, and is refused without one', async (t) => {
  const rig = await ZigbeeRig.paired(t, { devices });
  const plugInBlankStick = () => {
    rig.simulator.flash = new Flash();
    rig.simulator.restart();
  };
  await rig.restart(plugInBlankStick);
  await assertPlugWorks(t, rig, 'with no pairing');
  await rig.restart(() => {
    plugInBlankStick();
    for (const name of ['coordinator_backup.json', 'last-good']) fs.rmSync(pathIn(rig, name), { recursive: true });
  });
  t.match(rig.port.status, { detail: 'configuration_error', message: /stick is blank/ });
});

t.test('a stick that is lost, hung or restarted is noticed and resumed', async (t) => {
  const rig = await ZigbeeRig.paired(t, { devices });
  const faults = [
    [/closed or unplugged/, () => rig.stick.destroy()],
    [/restarted by itself/, () => rig.simulator.restart()],
    [/has not answered for 60 s/, () => Object.assign(rig.simulator, { isHung: true })],
  ];
  for (const [message, cause] of faults) {
    // The state is read back after a command, which would notice a hung stick before the watchdog does.
    await rig.clock.advance(5 * SECOND);
    cause();
    await rig.until(() => !rig.port.isOnline);
    t.match(rig.port.status, { detail: 'communication_error', message });
    t.equal(rig.isAvailable('plug'), false);
    await rig.clock.advance(40 * SECOND);
    rig.simulator.isHung = false;
    await assertPlugWorks(t, rig, String(message));
  }
  await rig.clock.advance(30 * MINUTE);
  t.equal(rig.port.counters().reconnects, 3, 'an idle stick is not reopened');
  t.equal(rig.simulator.flash.formed, 1);
});

t.test('devices keep their channels while the stick is hung at the start', async (t) => {
  const rig = await ZigbeeRig.paired(t, { devices });
  const before = rig.gateway.devices.all;
  await rig.restart(() => Object.assign(rig.simulator, { isHung: true }));
  t.equal(rig.port.isOnline, false);
  t.equal(JSON.stringify(rig.gateway.devices.all), JSON.stringify(before));
});
