import t from 'tap';
import { DAY, HOUR, MINUTE } from '#dist/core/time/clock';
import { BUILDS, CulSimulator } from '#dist/simulators/cul/index';
import { EvohomeSimulator } from '#dist/simulators/evohome/index';
import { VelbusSimulator } from '#dist/simulators/velbus/index';
import { DEMO_DEVICES } from '#dist/simulators/zigbee/plans';
import { START } from '../support/clock.js';
import { withMorePorts } from '../support/more-ports.js';
import { CONTROLLER, HOUSE } from '../support/rig.js';
import { ZigbeeRig } from '../support/zigbee-rig.js';

t.setTimeout(900_000);

const SCHEMA = `devices:
  zone: { port: heating, address: ${CONTROLLER}/00 }
  valve: { port: zigbee, address: ${DEMO_DEVICES.valve.ieee} }
  panel: { port: cabinet, address: 0x30/thermostat }
  radio_valve: { port: radio, address: max/0A1B2C }
  pump: { port: cabinet, address: 0x0B/1 }
heating_plans:
  bedrooms:
    thermostats: [zone, valve, panel, radio_valve]
    schedule:
      mon-fri: { 06:00: 20, 09:00: 19, 18:00: 21, 21:30: 18 }
      sat-sun: { 08:00: 20, 23:00: 18 }
boilers:
  boiler: { relay: pump, valves: [radio_valve] }
`;

/** The setpoint that the schedule above gives at a local time. */
function scheduledSetpoint(date) {
  const hour = date.getHours() + date.getMinutes() / 60;
  if (date.getDay() % 6 === 0) return hour >= 8 && hour < 23 ? 20 : 18;
  if (hour < 6 || hour >= 21.5) return 18;
  if (hour < 9) return 20;
  return hour < 18 ? 19 : 21;
}

t.test(
  'for a fortnight with summer time and restarts, one plan drives four buses, and a radio valve cycles a relay',
  async (t) => {
    const more = (clock) => {
      clock.jump(Date.parse('2026-03-23T00:15+01:00') - START);
      const modules = [
        { address: 0x0b, model: 'VMB1RYNO' },
        { address: 0x30, model: 'VMB1TS' },
      ];
      return {
        heating: [
          'evohome',
          new EvohomeSimulator(clock, [{ ...HOUSE, zones: HOUSE.zones.slice(0, 1) }]),
          { controller: CONTROLLER },
        ],
        cabinet: ['velbus', new VelbusSimulator(clock, modules)],
        radio: [
          'cul',
          new CulSimulator(clock, BUILDS.nano868, [{ id: '0A1B2C', kind: 'radiator', pairedTo: '123456' }]),
          { max_address: '123456' },
        ],
      };
    };
    const rig = await withMorePorts(ZigbeeRig).open(t, {
      more,
      schema: SCHEMA,
      devices: { valve: DEMO_DEVICES.valve },
      port: { watchdog: 600 },
    });
    await rig.request('scan', { port: 'zigbee' });
    const { rooms } = rig.more.heating[1].houses[0];
    const [relay, panel] = rig.more.cabinet[1].modules;
    const [radio] = rig.more.radio[1].devices;
    const switchTimes = [];
    rig.more.cabinet[1].dropsFrame = () => {
      if (Boolean(relay.channelState(1).on) !== (switchTimes.length % 2 === 1)) switchTimes.push(rig.clock.elapsed());
      return false;
    };

    const wrong = [];
    for (let step = 1; step <= (14 * DAY) / (30 * MINUTE); step++) {
      // The gateway is down for an hour, at a different time each day.
      if (step % 53 === 0) await rig.restart(() => rig.clock.advance(HOUR));
      await rig.clock.advance(30 * MINUTE);
      const now = new Date(rig.clock.now());
      const found = [
        rooms[0].programme.value,
        rig.at('valve').value(0x201, 0x12) / 100,
        panel.channelState(0).setpoint,
        radio.setpoint,
      ];
      if (found.some((setpoint) => setpoint !== scheduledSetpoint(now))) wrong.push(`${now} ${found}`);
      if (scheduledSetpoint(now) === 18 && relay.channelState(1).on) wrong.push(`${now} heats with no demand`);
    }
    t.strictSame(wrong, []);
    const offPeriods = switchTimes.flatMap((at, n) => (n > 0 && n % 2 === 0 ? at - switchTimes[n - 1] : []));
    t.ok(offPeriods.length > 1500, `${offPeriods.length} bursts`);
    t.ok(Math.min(...offPeriods) >= 5 * MINUTE, 'the relay is off for five minutes before each burst');
  },
);
