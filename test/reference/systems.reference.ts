import fs from 'node:fs';
import t from 'tap';
import { eventually, makeFolder } from '../support/basics.js';
import { finished, hearthgate } from '../support/process.js';
import { Watcher } from '../support/watcher.js';
import { readJson, reference } from './data.js';

/** A topology of ramses_rf as `address key value` lines, with the keys of `schema.yaml`. */
function factsOfRamsesRf({
  main_tcs: controller,
  [controller]: { system, stored_hotwater, underfloor_heating, zones },
}) {
  const entries = [
    [controller, system],
    [`${controller}/HW`, stored_hotwater],
    ...Object.entries(zones).map(([index, { _name, class: zone_type, ...members }]) => [
      `${controller}/${index}`,
      { name: _name, zone_type, port: 'heating', ...members },
    ]),
    ...Object.entries(underfloor_heating).flatMap(([id, { circuits }]) =>
      Object.entries(circuits ?? {}).flatMap(([circuit, { zone_idx }]) =>
        zone_idx ? [[`${controller}/${zone_idx}`, { circuits: `${id}/${circuit}` }]] : [],
      ),
    ),
  ];
  return entries.flatMap(([address, entry]) => factsOf({ ...entry, address }));
}

function factsOf({ address, ...entry }) {
  return Object.entries(entry).flatMap(([key, values]) =>
    [values ?? []].flat().map((value) => `${address} ${key} ${value}`),
  );
}

/** By zone, the last temperature or setpoint that the controller sent, read without the product's decoder. */
function lastReported(log, controller, codes) {
  const values = new Map();
  for (const [, code, payload] of log.matchAll(
    new RegExp(`(?: I|RP) --- ${controller} \\S+ \\S+ (${codes}) \\d+ (\\w+)`, 'g'),
  )) {
    for (const element of code === '2349' ? [payload.slice(0, 6)] : payload.match(/.{6}/g)) {
      values.set(
        `${controller}/${element.slice(0, 2)}`,
        element.endsWith('7FFF') ? null : Number.parseInt(element.slice(2), 16) / 100,
      );
    }
  }
  return values;
}

for (const name of fs.readdirSync(reference('ramses/systems'))) {
  t.test(`${name}, replayed through run`, async (t) => {
    const logPath = reference(`ramses/systems/${name}/packet.log`);
    const settings = {
      mqtt: { embedded_port: 0 },
      ports: [{ id: 'heating', driver: 'evohome', path: `file://${logPath}` }],
    };
    const folder = makeFolder({ 'gateway.yaml': JSON.stringify(settings) });
    const gateway = hearthgate(t, ['run', '--data', folder]);
    const [url] = await gateway.prints(/mqtt:\/\/[\d.:]+/);
    await gateway.prints(/the log has been replayed/);
    await (await Watcher.connect(t, url)).ask('hearthgate/request/marker', {}, 'hearthgate/response/marker');
    // A device is announced only when its name and area have been written to the schema.
    const retained = await eventually(async () => {
      const topics = await Watcher.retained(t, url);
      const configs = JSON.stringify(Object.entries(topics).filter(([topic]) => topic.startsWith('homeassistant/')));
      return topics['hearthgate/devices'].every(({ id }) => configs.includes(`/devices/${id}/state"`)) && topics;
    });

    const ramsesSchema = readJson(`ramses/systems/${name}/schema_eavesdrop.json`);
    const { schema } = JSON.parse((await finished(hearthgate(t, ['check', '--json', '--data', folder]))).stdout);
    const ours = Object.values(schema.devices).flatMap(factsOf);
    const wanted = [
      ...new Set([ramsesSchema, readJson(`ramses/systems/${name}/schema.json`)].flatMap(factsOfRamsesRf)),
    ];
    t.strictSame(
      wanted.filter((fact) => !ours.includes(fact)),
      [],
    );

    const devices = retained['hearthgate/devices'];
    const members = wanted.flatMap((fact) => / (\d\d:\d{6})/.exec(fact)?.[1] ?? []);
    t.strictSame(
      members.filter((id) => !devices.some(({ address }) => address === id)),
      [],
      'every member is a device',
    );
    t.strictSame(
      devices.filter(({ id }) => !retained[`hearthgate/devices/${id}/state`]),
      [],
    );

    const log = fs.readFileSync(logPath, 'utf8');
    const temperatures = lastReported(log, ramsesSchema.main_tcs, '30C9');
    const setpoints = lastReported(log, ramsesSchema.main_tcs, '2309|2349');
    for (const { id, address } of devices.filter(({ model }) => model === 'Zone')) {
      const expected = { temperature: temperatures.get(address) ?? null, setpoint: setpoints.get(address) ?? null };
      t.hasStrict(retained[`hearthgate/devices/${id}/state`], expected, id);
    }
    t.comment(
      `${name}: all ${wanted.length} facts of ramses_rf, ${devices.length} devices, ${ours.filter((fact) => / sensor /.test(fact)).length} sensors`,
    );
  });
}
