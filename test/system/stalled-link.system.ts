/** Each real driver, over real sockets, behind a proxy that stalls. */
import { setTimeout } from 'node:timers/promises';
import t from 'tap';
import { SECOND } from '#dist/core/time/clock';
import { serve } from '#dist/simulators/simulator';
import { CulRig } from '../drivers/cul/rig.js';
import { eventually } from '../support/basics.js';
import { CONTROLLER, Rig, schemaOf } from '../support/rig.js';
import { VelbusRig } from '../support/velbus-rig.js';
import { stallingProxy } from './stalling-proxy.js';

/** `before` and `stalled` are commands for the device `id`. `hasRun` says whether the hardware has obeyed `stalled`. */
const DRIVERS = {
  evohome: {
    createRig: (t) => new Rig(t, { schema: schemaOf({ lounge: `${CONTROLLER}/00` }) }),
    id: 'lounge',
    before: { setpoint: 19 },
    stalled: { setpoint: 30 },
    hasRun: (rig) => rig.house.rooms[0].programme.value === 30,
  },
  velbus: {
    createRig: (t) =>
      new VelbusRig(t, {
        bus: [{ address: 0x0b, model: 'VMB4RYLD' }],
        schema: schemaOf({ pump: '0x0B/1' }, 'cabinet'),
      }),
    id: 'pump',
    before: { state: 'OFF' },
    stalled: { state: 'ON' },
    hasRun: (rig) => Boolean(rig.module(0x0b).channelState(1).on),
  },
  'cul, outlet': {
    createRig: (t) => new CulRig(t, { schema: schemaOf({ lamp: 'it/A1' }, 'radio') }),
    id: 'lamp',
    before: { state: 'OFF' },
    stalled: { state: 'ON' },
    hasRun: (rig) => rig.simulator.codes.some((code) => code.endsWith('FF')),
  },
  'cul, MAX!': {
    // The driver first asks for the radio credit, so the command itself is never written.
    status: 'rejected',
    createRig: (t) =>
      new CulRig(t, {
        schema: schemaOf({ valve: 'max/0A1B2C' }, 'radio'),
        devices: [{ id: '0A1B2C', kind: 'radiator', pairedTo: '123456' }],
        port: { max_address: '123456' },
      }),
    id: 'valve',
    before: { setpoint: 19 },
    stalled: { setpoint: 30 },
    hasRun: (rig) => rig.simulator.devices[0].setpoint === 30,
  },
};

async function open(t, { createRig, id, before }) {
  const rig = createRig(t);
  const server = await serve(rig.simulator, 0);
  t.teardown(() => server.close());
  const proxy = await stallingProxy(t, server.port);
  rig.options.port = { ...rig.options.port, path: `tcp://127.0.0.1:${proxy.port}` };
  // The rig's clock runs about 25 times as fast as real time, and the sockets get a turn after each step.
  const between = async () => {
    await rig.clock.advance(50);
    await setTimeout(2);
  };
  const until = (check) => eventually(check, { between, within: 60_000 });
  const site = {
    rig,
    proxy,
    until,
    pass(ms) {
      const end = rig.clock.elapsed() + ms;
      return until(() => rig.clock.elapsed() >= end);
    },
    /** The result, and the status of the port at the moment of that result. */
    set(values) {
      const { port } = rig;
      let outcome;
      void rig.gateway.set(id, values).then((result) => {
        outcome = { result: result.status, port: port.status.status };
      });
      return until(() => outcome);
    },
  };
  await rig.start();
  await until(() => rig.port.isOnline);
  await site.pass(10 * SECOND);
  t.match((await site.set(before)).result, /confirmed|sent/);
  return site;
}

for (const [driver, row] of Object.entries(DRIVERS)) {
  t.test(`${driver}: a command on a stalled link fails, and does not run when the link heals`, async (t) => {
    const { rig, proxy, set, pass, until } = await open(t, row);
    proxy.stall();
    const outcome = await set(row.stalled);
    t.equal(outcome.result, row.status ?? 'failed');
    t.equal(outcome.port, 'offline');
    await pass(10 * SECOND);
    t.notOk(rig.port.isOnline, 'the port stays offline while the stall lasts');

    proxy.heal();
    await t.resolves(
      until(() => rig.port.isOnline),
      'the port is online again',
    );
    await pass(10 * SECOND);
    t.notOk(row.hasRun(rig));
    await set(row.stalled);
    await pass(SECOND);
    t.ok(row.hasRun(rig), 'the same command runs on a working link');
  });

  t.test(`${driver}: a command that a clean stop ends on a stalled link does not run either`, async (t) => {
    const { rig, proxy, pass } = await open(t, row);
    proxy.stall();
    const result = rig.gateway.set(row.id, row.stalled);
    await pass(SECOND / 2);
    await rig.stop();
    t.equal((await result).status, row.status ?? 'failed');
    await pass(SECOND);
    proxy.heal();
    await pass(5 * SECOND);
    t.notOk(row.hasRun(rig));
  });
}
