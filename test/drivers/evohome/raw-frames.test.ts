import fc from 'fast-check';
import t from 'tap';
import { Rejection } from '#dist/core/errors';
import { frameOfCommand } from '#dist/drivers/evohome/codec/commands/index';
import { formatFrame, parseFrame } from '#dist/drivers/evohome/codec/frame';
import { testProperty } from '../../support/basics.js';
import { CONTROLLER, HOUSE, NEIGHBOUR, Rig } from '../../support/rig.js';

t.test('a raw frame is sent, and its reply is returned', async (t) => {
  const rig = await Rig.open(t);
  t.hasStrict(
    (await rig.request('send_frame', { frame: `RQ --- 18:000730 ${CONTROLLER} --:------ 2309 001 01` })).data,
    {
      status: 'answered',
      payload: { zone_idx: '01', setpoint: 19.5 },
    },
  );
  await rig.request('send_frame', { frame: `w --- 18:000730 ${CONTROLLER} --:------ 2309 003 0107d0` });
  t.equal(rig.sent.at(-1).line, ` W --- 18:000730 ${CONTROLLER} --:------ 2309 003 0107D0\r\n`);
});

t.test('no raw frame carries a firmware command, or reaches a neighbour', async (t) => {
  const rig = await Rig.open(t, { houses: [HOUSE, NEIGHBOUR] });
  const frame = `RQ --- 18:000730 ${CONTROLLER} --:------ 2309 001 01`;
  rig.sent.length = 0;
  for (const bad of [
    '!B',
    `${frame}\r!ER`,
    `${frame} # !FR`,
    `!V ${frame}`,
    `${frame}\n${frame}`,
    frame.replace('001', '002'),
    frame.replace(CONTROLLER, '01:200000'),
    frame.replace('18:000730', '34:200010'),
  ]) {
    t.match(await rig.request('send_frame', { frame: bad }), { ok: false }, JSON.stringify(bad));
  }
  t.match(await rig.request('send_command', { command: 'set_system_mode', ctl_id: '01:200000', system_mode: 'away' }), {
    ok: false,
    error: /not in the schema/,
  });
  t.strictSame(rig.sent, []);
});

const value = fc.oneof(
  fc.jsonValue({ maxDepth: 1 }),
  fc.nat(40),
  fc.constantFrom('01', 'HW', CONTROLLER, '2027-01-05T17:40', 'away', 'temporary_override', '!B\r'),
);
const COMMANDS = {
  set_zone_mode: ['zone_idx', 'mode', 'setpoint', 'until', 'duration'],
  set_zone_name: ['zone_idx', 'name'],
  set_dhw_mode: ['mode', 'active', 'until'],
  set_system_mode: ['system_mode', 'until'],
  set_tpi_params: ['domain_id', 'cycle_rate', 'min_on_time'],
  get_schedule_fragment: ['zone_idx', 'frag_number', 'total_frags'],
};
const command = fc
  .constantFrom(...Object.entries(COMMANDS))
  .chain(([name, keys]) =>
    fc
      .record(Object.fromEntries(keys.map((key) => [key, value])), { requiredKeys: [] })
      .map((given) => ({ command: name, ctl_id: CONTROLLER, ...given })),
  );
testProperty(
  t,
  'any arguments give a valid frame or a rejection',
  fc.property(command, (input) => {
    try {
      const frame = frameOfCommand(input);
      return parseFrame(formatFrame(frame)).payload.equals(frame.payload);
    } catch (error) {
      return error instanceof Rejection;
    }
  }),
  3000,
);
