import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { MINUTE } from '#dist/core/time/clock';
import { CABINET, GARAGE, HEATING, PortsRig } from '../support/ports-rig.js';
import { CONTROLLER } from '../support/rig.js';

const SCHEMA = `devices:
  lounge: { port: heating, address: ${CONTROLLER}/00 }
  porch: { port: cabinet, address: 0x0B/1 }
`;
const open = (t, options = {}) => PortsRig.open(t, { ports: HEATING + CABINET, schema: SCHEMA, ...options });
const logged = (rig, pattern) => rig.log.lines.filter((line) => pattern.test(line));

t.test('an added port starts and gets its entities, and the other ports are not touched', async (t) => {
  const rig = await open(t);
  const statusesBefore = rig.watcher.all('hearthgate/ports/heating').length;
  await rig.savePorts(GARAGE + HEATING + CABINET);
  t.match(rig.portStatus('garage'), { status: 'online' });
  t.ok(Object.values(await rig.retained(t)).some(({ name }) => name === 'Port garage'));
  t.equal(rig.dials, 1, 'the evohome stick was opened once');
  t.equal(rig.connections.filter(({ path }) => path === '/dev/cabinet').length, 1);
  t.equal(rig.watcher.all('hearthgate/ports/heating').length, statusesBefore);
});

t.test('a changed port is opened again, and keeps what it knew', async (t) => {
  const rig = await open(t);
  const entitiesBefore = await rig.uniqueIds(t, 'porch');
  const messagesBefore = rig.watcher.messages.length;
  await rig.savePorts(HEATING + CABINET.replace('/dev/cabinet', '/dev/garage'));
  t.ok(rig.connections[0].far.destroyed, 'the old interface is closed');
  t.equal(rig.connections[1].path, '/dev/garage');
  t.match(await rig.command('porch', 'set/state', 'ON'), { status: 'confirmed' });
  t.strictSame(await rig.uniqueIds(t, 'porch'), entitiesBefore);
  const cleared = rig.watcher.messages.slice(messagesBefore).filter(({ payload }) => payload === '');
  t.strictSame(
    cleared.map(({ topic }) => topic).filter((topic) => topic !== 'marker'),
    [],
    'no topic was cleared on the way',
  );
  t.equal(rig.dials, 1);
});

t.test('a command that waits on a changed port gets one result, and does not run on the new port', async (t) => {
  const rig = await open(t);
  rig.silence();
  const result = rig.gateway.set('lounge', { setpoint: 28 });
  await rig.savePorts(HEATING.replace(' }', ', packet_log: true }') + CABINET);
  t.match(await result, { status: 'failed', error: /its settings have changed/ });
  const writes = rig.writes.length;
  await rig.clock.advance(2 * MINUTE);
  t.equal(rig.writes.length, writes);
});

t.test('a removed port with no devices leaves no topic and no inbox entry', async (t) => {
  const rig = await open(t, {
    ports: HEATING + CABINET + GARAGE,
    schema: `${SCHEMA}  gate: { port: garage, address: 0x0C/1 }\n`,
  });
  await rig.save(SCHEMA);
  await rig.savePorts(HEATING + CABINET);
  t.ok(rig.connections.find(({ path }) => path === '/dev/garage').far.destroyed);
  await rig.clock.advance(5000);
  t.notMatch(JSON.stringify(await rig.retained(t)), /garage/);
});

t.test('two ports can swap their sticks in one edit', async (t) => {
  const rig = await open(t, { ports: HEATING + CABINET + GARAGE });
  await rig.savePorts(
    HEATING + CABINET.replace('dev/cabinet', 'dev/garage') + GARAGE.replace('dev/garage', 'dev/cabinet'),
  );
  t.match(rig.portStatus('cabinet'), { status: 'online' });
  t.match(rig.portStatus('garage'), { status: 'online' });
  t.equal(rig.connections.filter(({ far }) => !far.destroyed).length, 2);
});

t.test('a broken file leaves the last good settings running, and says where the fault is', async (t) => {
  const rig = await open(t);
  const good = rig.settingsWith(HEATING + CABINET);
  const cases = {
    'a syntax error': [good.replace('velbus,', 'velbus,,'), /^gateway.yaml:5: /],
    'a misspelt "ports"': [good.replace('ports:', 'prots:'), /^gateway.yaml:3: unknown key "prots"/],
    'a misspelt option': [good.replace('path: /dev/cabinet', 'pth: /dev/cabinet'), /gateway.yaml:5: unknown key "pth"/],
    'a misspelt "id"': [good.replace('id: cabinet', 'di: cabinet'), /gateway.yaml:5: unknown key "di"/],
    'a misspelt driver': [good.replace('velbus', 'velbsu'), /^gateway.yaml:5: unknown driver/],
    'a copy of the port above it': [
      good.replace(CABINET, GARAGE.replace('id: garage', 'id: cabinet') + CABINET),
      /:6: .*same id/,
    ],
    'a new port on its stick': [
      good.replace(CABINET, CABINET.replace('id: cabinet', 'id: new') + CABINET),
      /:6: .*same path/,
    ],
    'an empty file': ['', /^gateway.yaml:1: the file is empty/],
  };
  for (const [name, [text, error]] of Object.entries(cases)) {
    await rig.saveSettings(text);
    t.match(rig.watcher.last('hearthgate/settings'), { ok: false, error }, name);
    t.match(await rig.command('porch', 'set/state', 'ON'), { status: 'confirmed' });
    t.equal(rig.connections.length, 1, 'no interface was opened');
  }
  await rig.saveSettings(good);
  t.strictSame(rig.watcher.last('hearthgate/settings'), { ok: true });
});

t.test('a file that is deleted for a moment stops nothing', async (t) => {
  const rig = await open(t);
  fs.rmSync(join(rig.folder, 'gateway.yaml'));
  await rig.until(() => rig.gateway.settingsError);
  await rig.savePorts(HEATING + CABINET);
  t.equal(rig.gateway.settingsError, undefined);
  t.equal(rig.connections.length, 1);
});

t.test('after a restart, a broken or empty file still leaves the last good settings running', async (t) => {
  const rig = await open(t);
  for (const text of ['ports: [', '']) {
    await rig.restart(() => rig.write('gateway.yaml', text));
    await rig.clock.advance(5000);
    t.match(await rig.command('porch', 'set/state', 'ON'), { status: 'confirmed' });
    t.match(rig.watcher.last('hearthgate/settings'), { ok: false, error: /^gateway.yaml:\d/ });
  }
  t.equal(logged(rig, /running on the last good settings/).length, 2);
});

t.test('a fault in one port does not hold back an edit of another port', async (t) => {
  const broken = CABINET.replace(' }', ', baud_rate: fast }');
  const rig = await open(t, { ports: HEATING + broken });
  await rig.savePorts(HEATING + broken + GARAGE);
  t.match(rig.portStatus('garage'), { status: 'online' });
  t.equal(logged(rig, /baud_rate must be/).length, 1, 'the fault is logged once');
});

t.test('the log says once which changes need a restart', async (t) => {
  const rig = await open(t);
  const general = 'homeassistant: { enabled: false }\n';
  await rig.savePorts(HEATING + CABINET, general);
  await rig.savePorts(HEATING + CABINET, `${general}location: { latitude: 52, longitude: 5 }\n`);
  t.strictSame(logged(rig, /restart/), ['warn gateway.yaml: a restart is needed to apply the change to homeassistant']);
});

t.test('a new time source applies at once', async (t) => {
  const rig = await open(t);
  t.ok(rig.gateway.clock.isTrusted);
  await rig.savePorts(`${HEATING + CABINET}  - { id: rtc, driver: mk8900, path: /dev/garage }\n`, 'time_source: rtc\n');
  t.notOk(rig.gateway.clock.isTrusted, 'that port has not reported a time');
});

t.test('a boiler switches its relay off before the port of the relay is removed', async (t) => {
  const schema = `${SCHEMA}  valve: { port: heating, address: 04:100001 }
boilers:
  boiler: { relay: porch, valves: [valve], continuous_above: 50 }
`;
  const rig = await open(t, { schema });
  const isOn = () => rig.buses['/dev/cabinet'].modules[0].channelState(1).level > 0;
  rig.silence('04:100001');
  await rig.hear(`050  I --- 04:100001 --:------ ${CONTROLLER} 3150 002 00C8`);
  await rig.until(isOn);
  await rig.savePorts(HEATING);
  t.notOk(isOn());
  t.equal(rig.state('boiler').problem, true);
  await rig.savePorts(HEATING + CABINET);
  await t.resolves(rig.until(isOn), 'and takes control again when the port returns');
});
