/** What the imports from evoGateway and from ramses_cc have in common. */
import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { MINUTE } from '#dist/core/time/clock';
import { CONTROLLER, Rig } from '../support/rig.js';
import { importFiles } from './import-files.js';

const IMPORTS = {
  evogateway: (schema) => ({ 'evogateway.cfg': '[MQTT]\n', 'ramses_rf_schema.json': JSON.stringify(schema) }),
  ramses_cc: (schema) => ({ 'configuration.yaml': JSON.stringify({ ramses_cc: schema }) }),
};

/** The controller has the valves 04:100011 and 04:100012 in zone 00, and the sensor 22:100030 in zone 02. */
const OUTDATED = {
  [CONTROLLER]: {
    zones: {
      '00': { _name: 'Lounge', sensor: '34:100010', actuators: ['04:100011', '04:100099'] },
      '02': { _name: 'Bedroom', sensor: '34:100098', actuators: ['04:100031'] },
    },
  },
};

const entryAt = (rig, address) => rig.gateway.schema.current.devices.find((entry) => entry.address === address);

for (const [kind, filesOf] of Object.entries(IMPORTS)) {
  const importSchema = (schema) => importFiles(kind, filesOf(schema));
  const runImported = async (t, schema, { edit = (text) => text, ...options } = {}) => {
    const { dataFolder } = await importSchema(schema);
    const text = fs.readFileSync(join(dataFolder, 'schema.yaml'), 'utf8').replaceAll('port: evohome', 'port: heating');
    return Rig.open(t, { schema: edit(text), after: 5 * MINUTE, ...options });
  };

  t.test(`${kind}: imported members follow the controller`, async (t) => {
    const rig = await runImported(t, OUTDATED);
    t.strictSame(entryAt(rig, `${CONTROLLER}/00`).actuators, ['04:100011', '04:100012']);
    t.equal(entryAt(rig, `${CONTROLLER}/02`).sensor, '22:100030');
  });

  t.test(`${kind}: a member that the user changes after the import stays`, async (t) => {
    const rig = await runImported(t, OUTDATED, { edit: (text) => text.replace('34:100098', '34:100097') });
    t.equal(entryAt(rig, `${CONTROLLER}/02`).sensor, '34:100097');
  });

  t.test(`${kind}: a port that only listens knows the imported members`, async (t) => {
    const rig = await runImported(t, OUTDATED, { port: { listen_only: true }, withoutSimulator: true });
    t.equal(rig.gateway.device('lounge_valve_2').parent, 'lounge');
  });

  t.test(`${kind}: eavesdropping adds to the imported members, and removes none`, async (t) => {
    const rig = await runImported(t, OUTDATED, { port: { listen_only: true }, withoutSimulator: true });
    const demand = `045  I --- 04:100012 --:------ ${CONTROLLER} 3150 002 0064`;
    for (let count = 0; count < 2; count++) {
      await rig.hear(demand);
      await rig.clock.advance(MINUTE);
    }
    t.strictSame(entryAt(rig, `${CONTROLLER}/00`).actuators, ['04:100011', '04:100012', '04:100099']);
  });

  t.test(`${kind}: a controller that lists no sensor stays the imported sensor of its zone`, async (t) => {
    const schema = { [CONTROLLER]: { zones: { '00': { sensor: CONTROLLER } } } };
    const rig = await runImported(t, schema, { port: { listen_only: true }, withoutSimulator: true });
    const reply = `045 RP --- ${CONTROLLER} 18:100009 --:------`;
    await rig.hear(`${reply} 0005 004 00080100`, `${reply} 000C 006 00047FFFFFFF`);
    await rig.clock.advance(MINUTE);
    t.equal(entryAt(rig, `${CONTROLLER}/00`).sensor, CONTROLLER);
  });

  t.test(`${kind}: a ventilation device may have the type of a stick`, async (t) => {
    const { at, notes } = await importSchema({
      '18:100001': { remotes: ['18:100002'] },
      orphans_hvac: ['18:100005'],
      known_list: {
        '18:100003': { class: 'ventilator', scheme: 'itho' },
        '18:100004': { class: 'CO2' },
        '18:100009': { class: 'HGI' },
      },
    });
    t.hasStrict(at['18:100001'], { class: 'fan', remote: '18:100002' });
    t.hasStrict(at['18:100003'], { class: 'fan', make: 'itho' });
    t.equal(at['18:100004'].class, 'air_sensor');
    t.equal(at['18:100009'], undefined);
    t.match(notes, /^18:100005: taken for sticks/m);
  });

  t.test(`${kind}: what is not understood is listed, and costs nothing else`, async (t) => {
    const { at, notes } = await importSchema({
      [CONTROLLER]: {
        zones: {
          '00': { class: 'sauna', sensor: '99:999999', actuators: ['04:100011'] },
          '1F': { sensor: '34:100010' },
        },
      },
      known_list: {
        '4:100012': null,
        '29:100014': { scheme: 'itho' },
        '30:100013': { class: 'RFG', polling_interval: { '30C9': 60 } },
      },
    });
    t.strictSame(at[`${CONTROLLER}/00`].actuators, ['04:100011']);
    for (const part of ['sauna', '99:999999', 'zones > 1F', '4:100012', 'RFG', 'polling_interval', 'of 29:100014'])
      t.match(notes, part);
  });

  t.test(`${kind}: a blocked device is no member`, async (t) => {
    const { at } = await importSchema({ ...OUTDATED, block_list: { '04:100099': null } });
    t.strictSame(at[`${CONTROLLER}/00`].actuators, ['04:100011']);
  });
}
