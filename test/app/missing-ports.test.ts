import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { MINUTE } from '#dist/core/time/clock';
import { CABINET, HEATING, PortsRig } from '../support/ports-rig.js';
import { finished, hearthgate } from '../support/process.js';
import { CONTROLLER } from '../support/rig.js';

const SCHEMA = `devices:
  lounge: { port: heating, address: ${CONTROLLER}/00, model: Zone }
  porch: { port: cabinet, address: 11/1, model: Relay }
  relays: { port: cabinet, address: 0x0B, model: VMB4RYLD, names: { 1: Porch } }
heating_plans:
  living: { thermostats: [lounge], schedule: { daily: { 06:00: 17 } } }
scenes:
  welcome: { turn_on: [{ device: porch, state: ON }] }
`;
const open = (t, options = {}) => PortsRig.open(t, { ports: HEATING + CABINET, schema: SCHEMA, ...options });

function editCache(rig, edit) {
  const cache = JSON.parse(rig.read('state/memory.json'));
  edit(cache);
  rig.write('state/memory.json', JSON.stringify(cache));
}

const FAULTS = {
  'is commented out': [`#${CABINET}`, /schema.yaml:3: no port is called "cabinet"/],
  'has a wrong option': [CABINET.replace(' }', ', baud_rate: fast }'), /gateway.yaml:5: baud_rate must be/],
  'has an unknown driver': [CABINET.replace('velbus', 'velbsu'), /gateway.yaml:5: unknown driver "velbsu"/],
  'has the path of another port': [CABINET.replace('/dev/cabinet', '/dev/stick'), /gateway.yaml:5: .*same path/],
  'has a secret with no value': [CABINET.replace(' }', ', key: !secret signum }'), /gateway.yaml:5: .*secrets.yaml/],
};

for (const [name, [port, fault]] of Object.entries(FAULTS)) {
  t.test(`when a port ${name}, its devices are offline and keep their entities, and the rest runs`, async (t) => {
    const rig = await open(t);
    const entities = await rig.uniqueIds(t, 'porch');
    const schema = rig.schema;
    await rig.restartWith(HEATING + port);
    await rig.clock.advance(MINUTE);
    t.match(rig.portStatus('cabinet'), { status: 'offline', detail: 'configuration_error', message: fault });
    t.equal(rig.log.lines.filter((line) => fault.test(line)).length, 1, 'it is logged once');
    t.equal(rig.watcher.last('hearthgate/devices/porch/availability'), 'offline');
    t.not(entities.length, 0);
    t.strictSame(await rig.uniqueIds(t, 'porch'), entities);
    t.equal(rig.schema, schema);
    t.match(await rig.command('porch', 'set/state', 'ON'), { status: 'rejected', error: fault });
    t.match(await rig.command('living', 'set/state', 'OFF'), { status: 'confirmed' }, 'the schema can be edited');
    await t.resolves(
      rig.until(() => rig.state('lounge').setpoint === 10),
      'the rules run',
    );
    t.match(await finished(hearthgate(t, ['check', '--data', rig.folder])), { code: 1, stderr: fault });

    await rig.savePorts(HEATING + CABINET);
    t.match(await rig.command('porch', 'set/state', 'ON'), { status: 'confirmed' }, 'the port returns');
    t.strictSame(rig.watcher.last('hearthgate/schema'), { ok: true });
  });
}

t.test('a port that is removed while the gateway runs keeps its entities, after a restart too', async (t) => {
  const rig = await open(t);
  const entities = await rig.uniqueIds(t, 'porch');
  const state = rig.state('porch');
  await rig.savePorts(HEATING);
  t.match(rig.watcher.last('hearthgate/schema'), { ok: false, error: /^schema.yaml:3: no port is called "cabinet"/ });
  t.equal(rig.watcher.last('hearthgate/devices/porch/availability'), 'offline');
  t.strictSame(await rig.uniqueIds(t, 'porch'), entities);
  await rig.restartWith(HEATING);
  await rig.restartWith(HEATING);
  t.strictSame(await rig.uniqueIds(t, 'porch'), entities);
  t.strictSame(rig.state('porch'), state);
});

t.test('the driver of a missing port is found from its addresses if no earlier run recorded it', async (t) => {
  const rig = await open(t);
  const entities = await rig.uniqueIds(t, 'porch');
  const forget = {
    'the cache of release 0.1.0': () =>
      editCache(rig, (cache) => {
        cache.drivers = undefined;
        cache.id_prefixes = undefined;
      }),
    'no cache': () => fs.rmSync(join(rig.folder, 'state'), { recursive: true }),
  };
  for (const [name, change] of Object.entries(forget)) {
    await rig.stop();
    change();
    await rig.restartWith(HEATING);
    t.strictSame(await rig.uniqueIds(t, 'porch'), entities, name);
  }
});

t.test('a port with the wrong driver is not started, and its devices keep their entities', async (t) => {
  const rig = await open(t);
  const entities = await rig.uniqueIds(t, 'porch');
  const wrong = HEATING + CABINET.replace('velbus', 'evohome');
  for (const change of [() => rig.savePorts(wrong), () => rig.restartWith(wrong)]) {
    await change();
    t.match(rig.portStatus('cabinet'), { status: 'offline', message: /the driver evohome cannot read/ });
    t.match(rig.watcher.last('hearthgate/schema').error, /^schema.yaml:3: address must be/);
    t.equal(rig.connections.length, 1);
    t.strictSame(await rig.uniqueIds(t, 'porch'), entities);
    t.match(await rig.command('lounge', 'set/setpoint', '19'), { status: 'confirmed' });
  }
});

t.test('a new entry may name a port that is added later', async (t) => {
  const rig = await open(t, { ports: HEATING, schema: SCHEMA.split('\n').slice(0, 2).join('\n') });
  await rig.save(SCHEMA);
  t.notOk(rig.isAvailable('porch'));
  await rig.savePorts(HEATING + CABINET);
  await rig.clock.advance(5000);
  t.equal(rig.gateway.device('porch').address, '0x0B/1');
  t.match(await rig.command('porch', 'set/state', 'ON'), { status: 'confirmed' });
});

t.test('a typing error in the port of a working device leaves the last good schema running', async (t) => {
  const rig = await open(t);
  await rig.save(rig.schema.replace('port: heating', 'port: heatng'));
  t.match(rig.gateway.schema.error, /^schema.yaml:2: no port is called "heatng"/);
  t.match(await rig.command('lounge', 'set/setpoint', '19'), { status: 'confirmed' });
  await rig.restartWith(HEATING + CABINET);
  t.match(await rig.command('lounge', 'set/setpoint', '20'), { status: 'confirmed' }, 'after a restart too');
});

t.test('a port can be renamed in the two files in either order, and its devices keep their ids', async (t) => {
  for (const order of ['schema first', 'settings first']) {
    const rig = await open(t);
    const entities = await rig.uniqueIds(t, 'porch');
    const steps = [
      () => rig.save(rig.schema.replaceAll('port: cabinet', 'port: cellar')),
      () => rig.savePorts(HEATING + CABINET.replace('id: cabinet', 'id: cellar')),
    ];
    for (const step of order === 'schema first' ? steps : steps.toReversed()) await step();
    await rig.clock.advance(5000);
    t.match(await rig.command('porch', 'set/state', 'ON'), { status: 'confirmed' }, order);
    t.strictSame(await rig.uniqueIds(t, 'porch'), entities);
    t.equal((await rig.retained(t))['hearthgate/ports/cabinet'], undefined);
  }
});

t.test('the page can save the schema while a port is missing, but cannot name another missing port', async (t) => {
  const rig = await open(t, { ports: HEATING });
  const { text, version } = (await rig.api('GET', 'schema')).json;
  const mistyped = await rig.api('PUT', 'schema', { text: text.replace('port: cabinet', 'port: cabnet'), version });
  t.match(mistyped, { status: 422, json: { error: /no port is called "cabnet"/ } });
  t.equal((await rig.api('PUT', 'schema', { text: `${text}# A note.\n`, version })).status, 200);
});

t.test('a time source or an evoGateway output whose port is missing stops nothing', async (t) => {
  const rig = await open(t, { ports: CABINET, general: 'time_source: rtc\nevogateway: { enabled: true }\n' });
  t.match(rig.gateway.settingsError, /gateway.yaml:5: unknown port "rtc".*\ngateway.yaml:6: evogateway needs/);
  t.match(await rig.command('porch', 'set/state', 'ON'), { status: 'confirmed' });
  await rig.savePorts(CABINET + HEATING, 'evogateway: { enabled: true }\n');
  await t.resolves(
    rig.until(() => rig.watcher.messages.some(({ topic }) => /^evogateway\/.*temperature/.test(topic))),
    'the output follows the port when it is added',
  );
});
