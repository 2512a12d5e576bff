import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { HOUR, MINUTE, SECOND } from '#dist/core/time/clock';
import { zigbee } from '#dist/drivers/zigbee/index';
import { attribute, CLUSTER, TYPE } from '#dist/simulators/zigbee/attributes';
import { DEMO_DEVICES } from '#dist/simulators/zigbee/plans';
import { ZigbeeRig } from '../../support/zigbee-rig.js';
import { BarePortRig } from './bare-port-rig.js';

const { plug, valve, climate, motion } = DEMO_DEVICES;
const DEMAND = 8;

/** The channels that the port has passed to the core for an address, since `calls` was emptied. */
function passedChannels({ calls }, address) {
  const passed = calls.filter(([name, target]) => /report|infer/.test(name) && target === address);
  return passed.flatMap(([, , values]) => Object.keys(values));
}

t.test('a value is passed on when the device repeats it, and never with another message', async (t) => {
  const otherEntries = [{ id: 'all', address: 'group/1', members: [plug.ieee] }];
  const rig = await BarePortRig.open(t, { devices: { plug, valve, climate, motion }, otherEntries });
  const port = await rig.startPaired();
  rig.at('motion').setZoneAlarm(true);
  await rig.clock.advance(SECOND);
  port.calls.length = 0;
  for (const id of ['valve', 'climate', 'motion']) rig.at(id).report(CLUSTER.power, 0x21, attribute(TYPE.u8, 100));
  rig.at('plug').report(CLUSTER.electrical, 0x505, attribute(TYPE.u16, 229));
  await rig.clock.advance(SECOND);
  for (const { ieee } of [valve, climate, motion]) t.strictSame(passedChannels(port, ieee), ['linkquality', 'battery']);
  await rig.clock.advance(5 * MINUTE);
  t.strictSame(passedChannels(port, 'group/1'), []);

  rig.at('valve').report(CLUSTER.thermostat, DEMAND, attribute(TYPE.u8, 102));
  rig.at('plug').report(CLUSTER.onOff, 0, attribute(TYPE.bool, 0));
  await rig.clock.advance(SECOND);
  t.ok(passedChannels(port, valve.ieee).includes('heat_demand'));
  t.strictSame(passedChannels(port, 'group/1'), ['state']);
});

t.test('a demand stays fresh when one report is lost', async (t) => {
  const rig = await ZigbeeRig.paired(t, { devices: { valve } });
  t.strictSame(rig.gateway.device('valve').freshForMs, { heat_demand: 2 * HOUR + 10 * MINUTE });

  const cachedState = structuredClone(rig.port.cachedState());
  const freshForMs = (reportIntervals) => {
    Object.assign(cachedState.profiles[valve.ieee], { reportIntervals });
    return zigbee.describe({ entries: [], cachedState, stateOf: () => ({}) })(valve.ieee).freshForMs;
  };
  t.strictSame(freshForMs({}), { heat_demand: 25 * HOUR }, 'a valve that reports only changes');
  t.equal(freshForMs({ pi_heating_demand: 600 }), undefined);
  t.ok(freshForMs({ local_temperature: 65_000 }).temperature > 36 * HOUR);
});

t.test('mains devices and the demand of valves are read after a start', async (t) => {
  const rig = await ZigbeeRig.paired(t, { devices: { valve, plug } });
  await rig.restart(() => {
    rig.at('plug').onOff.switch(true);
    rig.at('valve').change(CLUSTER.thermostat, DEMAND, 255);
  });
  await rig.clock.advance(5 * SECOND);
  t.equal(rig.state('plug').state, 'ON');
  t.equal(rig.state('valve').heat_demand, 100);

  await rig.restart(() => {
    rig.device('valve').isUnreachable = true;
    rig.at('valve').change(CLUSTER.thermostat, DEMAND, 0);
  });
  await rig.clock.advance(MINUTE);
  rig.device('valve').isUnreachable = false;
  await rig.clock.advance(10 * MINUTE);
  t.equal(rig.state('valve').heat_demand, 0, 'a valve that did not answer is asked again');
});

t.test('the measurements that Zigbee2MQTT had saved are shown, and are not fresh', async (t) => {
  const rig = await ZigbeeRig.paired(t, { devices: { climate } });
  const imported = JSON.stringify({ [climate.ieee]: { temperature: 5, battery: 12 } });
  await rig.restart(() => {
    fs.rmSync(join(rig.folder, 'state/memory.json'));
    rig.write('zigbee/imported-state.json', imported);
  });
  await rig.clock.advance(1000);
  t.equal(rig.state('climate').battery, 12);
  t.equal(rig.state('climate').temperature, 5);
  t.equal(rig.gateway.devices.fresh(rig.gateway.device('climate'), 'temperature'), undefined);
});
