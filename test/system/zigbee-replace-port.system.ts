/** A port is stopped, and a new port for the same stick is started in the same process. */
import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { MINUTE, SECOND } from '#dist/core/time/clock';
import { CLUSTER, TYPE } from '#dist/simulators/zigbee/attributes';
import { Flash } from '#dist/simulators/zigbee/flash';
import { DEMO_DEVICES } from '#dist/simulators/zigbee/plans';
import { ZNP_REQUEST } from '#dist/simulators/zigbee/znp';
import { BarePortRig, commandContext } from '../drivers/zigbee/bare-port-rig.js';

t.setTimeout(600_000);

const { plug, bulb, climate } = DEMO_DEVICES;
const devices = { plug, climate };
const OCCUPANCY_CLUSTER = 0x0406;
const LONGEST_STOP = 5 * SECOND;
/** zigbee-herdsman pauses this long while it forms a network, with a timer that cannot be cleared. */
const LONGEST_LIBRARY_PAUSE = 3 * SECOND;

const ignoreFailure = (promise) => promise.catch(() => {});
const runRequest = (port, name, input = {}, address = '') => port.requests[name].run(input, address, commandContext());

function readFiles(rig) {
  const paths = fs.readdirSync(rig.folder, { recursive: true }).map((name) => join(rig.folder, name));
  return paths.filter((path) => fs.statSync(path).isFile()).map((path) => [path, fs.statSync(path).mtimeMs]);
}

/** Returns the time that the stop took. */
async function stop(rig, { port }) {
  const start = rig.clock.elapsed();
  await rig.clock.wait(port.stop());
  return rig.clock.elapsed() - start;
}

async function switchPlug(rig, { port }) {
  const state = rig.at('plug').value(CLUSTER.onOff, 0) ? 'OFF' : 'ON';
  return rig.clock.wait(port.set(plug.ieee, { state }, commandContext())).catch(String);
}

/** Each brings a port with paired devices to the moment at which it is stopped, and returns any work in progress. */
const MOMENTS = {
  'while it is idle': () => {},
  'during a scan': ({ port }) => port.scan(600),
  'during a scan on a hung stick': async ({ port }, rig) => {
    port.scan(600);
    await rig.clock.advance(SECOND);
    rig.simulator.isHung = true;
  },
  'during a command': ({ port }, rig) => {
    rig.device('plug').isUnreachable = true;
    return { work: port.set(plug.ieee, { state: 'ON' }, commandContext()) };
  },
  'during a command on a hung stick': ({ port }, rig) => {
    rig.simulator.isHung = true;
    return { work: port.set(plug.ieee, { state: 'ON' }, commandContext()) };
  },
  'during a refresh': ({ port }, rig) => {
    rig.device('plug').isUnreachable = true;
    return { work: port.refresh(plug.ieee, commandContext()) };
  },
  'during an interview': ({ port }, rig) => {
    rig.device('climate').isUnreachable = true;
    return { work: runRequest(port, 'interview', {}, climate.ieee) };
  },
  'while it maps the network': ({ port }, rig) => {
    rig.device('plug').isUnreachable = true;
    return { work: runRequest(port, 'network_map') };
  },
  'while it removes a device': ({ port }, rig) => {
    rig.device('climate').isUnreachable = true;
    return { work: port.removeFromNetwork(climate.ieee) };
  },
  'during the request start_afresh': ({ port }, rig) => {
    rig.simulator.isHung = true;
    return { work: runRequest(port, 'start_afresh', { confirm: true }) };
  },
  'while it waits to reconnect': (_port, rig) => void rig.stick.destroy(),
  'while it reconnects to a hung stick': async (_port, rig) => {
    rig.simulator.isHung = true;
    await rig.clock.advance(65 * SECOND);
  },
};

async function stopAtMoment(t, reachMoment) {
  const rig = await BarePortRig.open(t, { devices });
  const old = await rig.startPaired();
  const { work } = (await reachMoment(old, rig)) ?? {};
  let hasWorkEnded = false;
  ignoreFailure(Promise.resolve(work)).then(() => {
    hasWorkEnded = true;
  });
  await rig.clock.advance(100);
  const stopTime = await stop(rig, old);
  old.calls.length = 0;
  rig.simulator.isHung = false;
  for (const device of rig.simulator.devices) device.isUnreachable = false;
  return { rig, old, stopTime, hasWorkEnded };
}

for (const [moment, reachMoment] of Object.entries(MOMENTS)) {
  t.test(`a port that is stopped ${moment} leaves nothing behind`, async (t) => {
    const { rig, old, stopTime, hasWorkEnded } = await stopAtMoment(t, reachMoment);
    const files = readFiles(rig);
    t.ok(stopTime <= LONGEST_STOP, `the stop took ${stopTime} ms`);
    t.ok(hasWorkEnded, 'its command or request has ended');
    t.ok(rig.near.destroyed, 'its socket is closed');
    await rig.clock.advance(LONGEST_LIBRARY_PAUSE);
    t.equal(rig.pendingTimers, 0);
    await rig.clock.advance(10 * MINUTE);
    t.strictSame(old.calls, []);
    t.strictSame(readFiles(rig), files);
  });

  t.test(`a port that is stopped ${moment} can be replaced at once`, async (t) => {
    const { rig, old } = await stopAtMoment(t, reachMoment);
    const next = await rig.startAndWait({ id: 'renamed', transmit_power: 5 });
    t.equal(next.status.status, 'online');
    t.equal(rig.simulator.permitsJoining, false);
    rig.device('climate').announce();
    await rig.untilReady(next);
    await rig.clock.advance(2 * MINUTE);
    t.equal(rig.at('plug').lastCommand, '', 'no command ran late');
    t.equal(await switchPlug(rig, next), 'confirmed');
    rig.at('climate').change(CLUSTER.humidity, 0, 6100);
    await rig.clock.advance(1);
    t.equal(next.values[climate.ieee].humidity, 61);
    t.equal(rig.simulator.flash.formed, 1);
    t.strictSame(old.calls, []);
  });
}

t.test('a port that is stopped before it connects does nothing', async (t) => {
  const rig = await BarePortRig.open(t, { devices });
  const old = rig.startPort();
  await stop(rig, old);
  await rig.clock.advance(MINUTE);
  t.strictSame(old.calls, []);
  t.strictSame(readFiles(rig), []);
  t.equal(rig.near, undefined);
  t.equal(rig.pendingTimers, 0);
});

/**
 * Stops a starting port after its first write to the stick, then another after its second write, and so on.
 * After each stop, a new port must start at once and pass `findFault`.
 */
async function interruptEveryStep(t, rig, { prepare, findFault }) {
  const faults = [];
  const attach = rig.simulator.attach.bind(rig.simulator);
  let onWrite = () => {};
  rig.simulator.attach = (socket) => {
    attach(socket);
    socket.on('data', () => onWrite());
  };
  let step = 0;
  for (let hasStarted = false; !hasStarted; ) {
    step++;
    prepare();
    const old = rig.startPort();
    let writes = 0;
    let stopped;
    onWrite = () => {
      if (++writes === step) stopped = old.port.stop();
    };
    await rig.until(() => stopped !== undefined || old.isOnline);
    onWrite = () => {};
    hasStarted = old.isOnline;
    await rig.clock.wait(stopped ?? old.port.stop());
    old.calls.length = 0;
    const next = await rig.startAndWait();
    const fault = next.isOnline ? await findFault(next) : next.status.message;
    if (fault || old.calls.length > 0) faults.push(`step ${step}: ${fault || old.calls}`);
    await rig.stop();
  }
  t.strictSame(faults, []);
  t.ok(step > 10, `${step} steps`);
}

async function plugFault(rig, recorded) {
  const delivery = await switchPlug(rig, recorded);
  return delivery !== 'confirmed' && delivery;
}

function plugInBlankStick({ simulator }) {
  simulator.flash = new Flash();
  simulator.restart();
}

t.test('a port can be replaced at every step of resuming its network', async (t) => {
  const rig = await BarePortRig.open(t, { devices: { plug } });
  await stop(rig, await rig.startPaired());
  await interruptEveryStep(t, rig, {
    prepare: () => rig.simulator.restart(),
    findFault: (next) => plugFault(rig, next),
  });
  t.equal(rig.simulator.flash.formed, 1);
});

t.test('a port can be replaced at every step of forming its first network', async (t) => {
  const rig = await BarePortRig.open(t, { devices: { climate } });
  const prepare = () => {
    fs.rmSync(join(rig.folder, 'zigbee'), { recursive: true, force: true });
    plugInBlankStick(rig);
    rig.device('climate').isPairing = false;
  };
  const findFault = async ({ port, values }) => {
    rig.device('climate').isPairing = true;
    port.scan(10);
    await rig.until(() => /ready|failed/.test(values[climate.ieee]?.setup));
    return values[climate.ieee].setup === 'failed' && 'a device cannot be set up';
  };
  await interruptEveryStep(t, rig, { prepare, findFault });
});

t.test('a port can be replaced at every step of restoring its network to a blank stick', async (t) => {
  const rig = await BarePortRig.open(t, { devices: { plug } });
  await stop(rig, await rig.startPaired());
  await interruptEveryStep(t, rig, { prepare: () => plugInBlankStick(rig), findFault: (next) => plugFault(rig, next) });
});

t.test('a stick with the same ids and another key is not taken for an interrupted restore', async (t) => {
  const rig = await BarePortRig.open(t, { devices: { plug } });
  await stop(rig, await rig.startPaired());
  const otherKey = Buffer.alloc(16, 0xab);
  rig.simulator.flash.answer(ZNP_REQUEST.writeConfiguration, Buffer.from([0x62, otherKey.length, ...otherKey]));
  const next = await rig.startAndWait();
  t.match(next.status, { detail: 'configuration_error', message: /left alone/ });
  t.equal(rig.simulator.flash.key, otherKey.toString('hex'));
});

t.test('a device that was being paired when the port was replaced is set up by the new port', async (t) => {
  const rig = await BarePortRig.open(t, { devices: { plug } });
  const old = await rig.startAndWait();
  rig.device('plug').join(rig.simulator.flash.key);
  rig.device('plug').isUnreachable = true;
  await rig.until(() => old.values[plug.ieee]?.setup === 'interviewing');
  await stop(rig, old);
  old.calls.length = 0;
  rig.device('plug').isUnreachable = false;
  const next = await rig.startAndWait();
  rig.device('plug').announce();
  await rig.untilReady(next);
  await rig.clock.advance(2 * MINUTE);
  t.equal(await switchPlug(rig, next), 'confirmed');
  t.strictSame(old.calls, []);
});

t.test('a firmware update that is running fails when the port stops', async (t) => {
  const index = JSON.stringify([{ manufacturerCode: 0x1166, imageType: 1, fileVersion: 2, url: 'unused' }]);
  const rig = await BarePortRig.open(t, { devices: { bulb }, files: { 'firmware/index.json': index } });
  const old = await rig.startPaired();
  rig.device('bulb').isUnreachable = true;
  await runRequest(old.port, 'update_firmware', { file: 'index.json' }, bulb.ieee);
  await stop(rig, old);
  t.match(old.values[bulb.ieee].firmware_update, /^failed: /);
});

t.test('a converter’s own timer publishes nothing after the port has stopped', async (t) => {
  const endpoints = [{ inputClusters: { [OCCUPANCY_CLUSTER]: [] } }];
  const sensor = { ieee: '0x00000000000000aa', model: 'lumi.sensor_motion', manufacturer: 'LUMI', endpoints };
  const rig = await BarePortRig.open(t, { devices: { sensor } });
  const old = await rig.startPaired();
  rig.at('sensor').report(OCCUPANCY_CLUSTER, 0, { type: TYPE.map8, bytes: [1] });
  await rig.clock.advance(10);
  t.equal(old.values[sensor.ieee].occupancy, true);
  await stop(rig, old);
  old.calls.length = 0;
  await rig.clock.advance(5 * MINUTE);
  t.strictSame(old.calls, []);
});
