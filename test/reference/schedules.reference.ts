import fs from 'node:fs';
import { inflateSync } from 'node:zlib';
import t from 'tap';
import { CONTROLLER, HOUSE, Rig, schemaOf } from '../support/rig.js';
import { readJson, reference } from './data.js';

const names = fs.readdirSync(reference('ramses/schedules'));
const houses = [{ ...HOUSE, zones: Array(8).fill(HOUSE.zones[1]) }];
const dataOf = (payloads) => payloads.map((payload) => Buffer.from(payload.slice(14), 'hex'));

for (const name of names) {
  t.test(`${name} is read from its real fragments, and written back`, async (t) => {
    const { zone_idx, schedule } = readJson(`ramses/schedules/${name}/schedule.json`);
    const real = dataOf(
      fs.readFileSync(reference(`ramses/schedules/${name}/packet.log`), 'utf8').match(/(?<= 0404 \d{3} )\w+/g),
    );
    const rig = await Rig.open(t, { houses, schema: schemaOf({ it: `${CONTROLLER}/${zone_idx}` }) });
    rig.simulator.controllers[0].records.rawFragments.set(
      zone_idx === 'HW' ? 'HW' : Number.parseInt(zone_idx, 16),
      real,
    );
    t.strictSame((await rig.request('get_schedule', { id: 'it' })).data, { schedule });
    t.strictSame((await rig.request('set_schedule', { id: 'it', schedule })).data, { schedule });

    // A controller leaves arbitrary values in the last two bytes of a record.
    const recordsOf = (fragments) =>
      inflateSync(Buffer.concat(fragments))
        .toString('hex')
        .match(/.{40}/g)
        .map((record) => record.slice(0, 36));
    t.strictSame(
      recordsOf(dataOf(rig.writes.map((write) => write.slice(5)))),
      recordsOf(real),
      'the records written are those of the real controller',
    );
  });
}

t.test('all seven schedules were tested', async (t) => {
  t.comment(`${names.length} schedules read and written back`);
  t.equal(names.length, 7);
});
