import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { MINUTE, SECOND } from '#dist/core/time/clock';
import { modelNamed } from '#dist/drivers/velbus/catalogue/index';
import { readThermostat } from '#dist/drivers/velbus/devices/thermostat';
import { velbus } from '#dist/drivers/velbus/index';
import { schemaOf } from '../../support/rig.js';
import { VelbusRig } from '../../support/velbus-rig.js';

const OTHER = { other: '0x70' };

function leasesOf(model, part) {
  const entries = [{ id: 'module', port: 'cabinet', address: '0x0B', model }];
  return velbus.describe({ entries, cachedState: undefined, stateOf: () => ({}) })(`0x0B/${part}`).leases;
}

async function openOutput(t, model = 'VMB4RYLD', channel = 1) {
  const address = `0x0B/${channel}`;
  const schema = schemaOf({ boiler: address, ...OTHER }, 'cabinet');
  const rig = await VelbusRig.open(t, { bus: [{ address: 0x0b, model }], schema, after: 15 * SECOND });
  const lease = leasesOf(model, channel).state;
  const send = (values) => rig.clock.wait(rig.port.commands.set(address, values));
  return {
    rig,
    module: rig.module(0x0b),
    hold: () => send(lease.hold({ state: 'ON' }, { at: rig.clock.now() + 5 * MINUTE, inMs: 5 * MINUTE })),
    release: () => send(lease.release),
  };
}

/** A renewal is only `sent` if the module does not report its timer. */
const OUTPUTS = [
  ['VMB1RY', 1, 'confirmed'],
  ['VMB4RY', 2, 'confirmed'],
  ['VMB4RYLD', 3, 'confirmed'],
  ['VMB1DM', 1, 'confirmed'],
  ['VMB4DC', 2, 'confirmed'],
  ['VMB4AN', 13, 'confirmed'],
  ['VMB4RYLD-20', 2, 'sent'],
  ['VMB8DC-20', 2, 'sent'],
  ['VMBEL4', 18, 'sent'],
];

for (const [model, channel, renewal] of OUTPUTS) {
  t.test(`a ${model} is held, renewed and released, and switches off without a gateway`, async (t) => {
    const { rig, module, hold, release } = await openOutput(t, model, channel);
    t.equal((await hold()).status, 'confirmed');
    t.equal((await release()).status, 'confirmed');
    t.notOk(module.channelState(channel).on);
    await hold();
    await rig.clock.advance(90 * SECOND);
    t.equal((await hold()).status, renewal);
    await rig.stop();
    await rig.clock.advance(295 * SECOND);
    t.ok(module.channelState(channel).on);
    await rig.clock.advance(5 * SECOND);
    t.notOk(module.channelState(channel).on);
  });
}

t.test('a device without a timer has no lease', async (t) => {
  t.equal(leasesOf('VMB4PB', 9), undefined);
  t.equal(leasesOf('VMB2BLE', 1), undefined);
  t.equal(leasesOf('VMBGP4', 'thermostat'), undefined);
});

t.test('a relay that is on, but has not started the timer, does not confirm a hold', async (t) => {
  const { rig, hold } = await openOutput(t);
  const losesTimer = ({ data }) => data[0] === 0x03;
  await rig.set('boiler', { state: 'ON' });
  rig.simulator.dropsFrame = losesTimer;
  t.match(await hold(), { status: 'failed' }, 'it is on permanently');
  rig.simulator.dropsFrame = () => false;
  t.match(await hold(), { status: 'confirmed' });
  await rig.clock.advance(90 * SECOND);
  rig.simulator.dropsFrame = losesTimer;
  t.match(await hold(), { status: 'failed' }, 'the earlier timer is still running');
});

for (const model of ['VMB4RYLD', 'VMB4RYLD-20']) {
  t.test(`a ${model} that is forced on confirms neither a hold nor a release`, async (t) => {
    const { rig, hold, release } = await openOutput(t, model);
    await rig.set('boiler', { override: 'forced_on' });
    t.match(await hold(), { status: 'failed', error: /forced_on/ });
    t.match(await release(), { status: 'failed', error: /forced_on/ });
  });
}

const DEPARTURES = {
  'has just left the schema': async () => {},
  'left the schema before this start': (rig) => rig.restart(),
  'is in neither the schema nor the cache': (rig) =>
    rig.restart(() => fs.rmSync(join(rig.folder, 'state'), { recursive: true })),
};

for (const [name, depart] of Object.entries(DEPARTURES)) {
  t.test(`a relay that ${name} is released`, async (t) => {
    const { rig, module, hold, release } = await openOutput(t);
    await hold();
    await rig.save(schemaOf(OTHER, 'cabinet'));
    await depart(rig);
    await rig.clock.advance(SECOND);
    t.strictSame(await release(), { status: 'confirmed' });
    t.notOk(module.channelState(1).on);
  });
}

t.test('a thermostat’s report gives the values that it repeats, and no cached value', async (t) => {
  const model = modelNamed('VMBGP4');
  const state = { heater: true, temperature: 19 };
  t.strictSame(readThermostat({ temperature: 19.5 }, model, state), { temperature: 19.5 });
  t.strictSame(readThermostat({ coarse_temperature: 19 }, model, state), { temperature: 19 });
  t.strictSame(readThermostat({ coarse_temperature: 19 }, model, { temperature: 19.125 }), {});
});
