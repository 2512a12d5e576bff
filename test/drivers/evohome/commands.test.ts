import t from 'tap';
import { HOUR, MINUTE } from '#dist/core/time/clock';
import { CONTROLLER, Rig } from '../../support/rig.js';

const TONIGHT = '2026-01-15T22:30:00+01:00';

t.test('a setpoint is sent in the stick’s format, and holds until the next switch point', async (t) => {
  const rig = await Rig.open(t);
  t.strictSame(await rig.set('kitchen', { setpoint: 19.9 }), { status: 'confirmed' });
  t.equal(rig.sent.at(-1).line, ` W --- 18:000730 ${CONTROLLER} --:------ 2349 007 0107C601FFFFFF\r\n`);
  t.hasStrict(rig.state('kitchen'), { setpoint: 19.9, mode: 'auto', preset: 'next_switchpoint', until: null });
  await rig.clock.advance(3 * HOUR);
  t.hasStrict(rig.state('kitchen'), { setpoint: 16.5, preset: 'none' });
});

t.test('each command sends its frame, and the state shows the answer', async (t) => {
  const rig = await Rig.open(t);
  const cases = [
    [
      'lounge',
      { setpoint: 21, until: TONIGHT },
      '2349 00083404FFFFFF1E160F0107EA',
      { preset: 'temporary', until: TONIGHT },
    ],
    ['lounge', { setpoint: 22 }, '2349 00089804FFFFFF1E160F0107EA', { setpoint: 22, until: TONIGHT }],
    [
      'lounge',
      { until: '2026-07-01T10:00:59Z' },
      '2349 00089804FFFFFF000C010707EA',
      { until: '2026-07-01T12:00:00+02:00' },
    ],
    ['lounge', { mode: 'heat' }, '2349 00089802FFFFFF', { mode: 'heat', preset: 'permanent', until: null }],
    ['lounge', { setpoint: 18 }, '2349 00070802FFFFFF', { mode: 'heat', setpoint: 18 }],
    ['lounge', { mode: 'off' }, '2349 0001F402FFFFFF', { mode: 'off', setpoint: 5 }],
    ['lounge', { mode: 'heat' }, '2349 00070802FFFFFF', { mode: 'heat', setpoint: 18 }],
    [
      'lounge',
      { preset: 'temporary' },
      '2349 00070804FFFFFF01150F0107EA',
      { mode: 'auto', until: '2026-01-15T21:01:00+01:00' },
    ],
    ['lounge', { mode: 'auto' }, '2349 007FFF00FFFFFF', { setpoint: 21, preset: 'none' }],
    ['hot_water', { boost: 'ON' }, '1F41 000104FFFFFF01150F0107EA', { boost: 'ON', mode: 'on', active: true }],
    ['hot_water', { boost: 'OFF' }, '1F41 00FF00FFFFFF', { boost: 'OFF', mode: 'auto', active: false }],
    ['hot_water', { mode: 'on', until: TONIGHT }, '1F41 000104FFFFFF1E160F0107EA', { mode: 'on', until: TONIGHT }],
    ['hot_water', { mode: 'off' }, '1F41 000002FFFFFF', { mode: 'off', boost: 'OFF' }],
    ['hot_water', { boost: 'OFF' }, '1F41 000002FFFFFF', { mode: 'off' }],
    ['hot_water', { state: 'ON' }, '1F41 000101FFFFFF', { state: 'ON', mode: 'on', boost: 'OFF' }],
    ['hot_water', { state: 'OFF' }, '1F41 000001FFFFFF', { state: 'OFF', mode: 'off' }],
    ['hot_water', { setpoint: 55 }, '10A0 00157C0201F4', { setpoint: 55 }],
    ['controller', { mode: 'away' }, '2E04 03FFFFFFFFFFFF00', { mode: 'away', until: null }],
    ['controller', { until: TONIGHT }, '2E04 031E160F0107EA01', { mode: 'away', until: TONIGHT }],
    ['controller', { mode: 'auto' }, '2E04 00FFFFFFFFFFFF00', { mode: 'auto', until: null }],
  ];
  for (const [id, values, frame, state] of cases) {
    const name = `${id} ${JSON.stringify(values)}`;
    const result = await rig.set(id, values);
    t.equal(result.status, 'confirmed', name);
    t.equal(rig.writes.at(-1), frame, name);
    t.hasStrict(rig.state(id), state, name);
  }
});

t.test('an invalid command is rejected, and nothing is written', async (t) => {
  const rig = await Rig.open(t);
  const cases = [
    ['lounge', { setpoint: 36 }, /from 5 to 35/],
    ['lounge', { setpoint: 20, until: '2026-01-15T19:00' }, /still to come/],
    ['lounge', { setpoint: 20, until: '2026-02-30T19:00' }, /a time such as/],
    ['lounge', { setpoint: 20, until: '9999-01-01T00:00' }, /within a year/],
    ['lounge', { mode: 'off', setpoint: 20 }, /takes no setpoint/],
    ['lounge', { mode: 'heat', until: TONIGHT }, /until goes with/],
    ['lounge', { mode: 'auto', preset: 'permanent' }, /does not go with/],
    ['lounge', { temperature: 20 }, /cannot be set/],
    ['hot_water', { setpoint: 55, until: TONIGHT }, /until goes with/],
    ['hot_water', { mode: 'on', boost: 'ON' }, /only one of mode, boost and state/],
    ['controller', { mode: 'heat_off', until: TONIGHT }, /takes no until/],
    ['boiler', { state: 'ON' }, /takes no commands/],
  ];
  for (const [id, values, error] of cases)
    t.match(await rig.set(id, values), { status: 'rejected', error }, JSON.stringify(values));
  t.strictSame(rig.writes, []);
});

t.test('the range of a setpoint is the zone’s own', async (t) => {
  const rig = new Rig(t);
  Object.assign(rig.house.rooms[0].settings, { min_temp: 10, max_temp: 25 });
  await rig.start();
  await rig.clock.advance(MINUTE);
  t.match(await rig.set('lounge', { setpoint: 26 }), { status: 'rejected', error: /from 10 to 25/ });
  await rig.set('lounge', { mode: 'off' });
  t.hasStrict(rig.state('lounge'), { mode: 'off', setpoint: 10 });
});

t.test('when the stick echoes and the controller is silent, every kind of command fails with a hint', async (t) => {
  const rig = await Rig.open(t);
  rig.silence();
  const commands = [
    ['lounge', { setpoint: 23 }],
    ['lounge', { mode: 'heat' }],
    ['hot_water', { boost: 'ON' }],
    ['hot_water', { setpoint: 60 }],
    ['controller', { mode: 'away' }],
  ];
  for (const [id, values] of commands) {
    const before = rig.state(id);
    t.match(await rig.set(id, values), { status: 'failed', error: /4 times.*did not answer.*range.*tuning/ });
    t.strictSame(rig.state(id), before);
  }
});

t.test('when the stick does not echo, the error names the stick', async (t) => {
  const rig = await Rig.open(t);
  rig.stick.removeAllListeners('data');
  t.match(await rig.set('lounge', { setpoint: 23 }), { status: 'failed', error: /the stick did not send it/ });
});

t.test('a lost frame is sent again', async (t) => {
  const rig = await Rig.open(t);
  let losses = 2;
  rig.simulator.air.dropsFrame = ({ verb }) => verb === 'W' && losses-- > 0;
  t.equal((await rig.set('lounge', { setpoint: 23 })).status, 'confirmed');
  t.equal(rig.writes.length, 3);
});

t.test('only the controller’s answer about that zone and that value confirms', async (t) => {
  const rig = await Rig.open(t);
  rig.silence();
  const result = rig.gateway.set('lounge', { setpoint: 23 });
  await rig.clock.advance(100);
  await rig.hear(
    `045  I --- ${CONTROLLER} 18:100009 --:------ 2349 007 0108FC01FFFFFF`,
    '045  I --- 01:200000 18:100009 --:------ 2349 007 0008FC01FFFFFF',
    `045  I --- 04:100011 --:------ ${CONTROLLER} 2309 003 0008FC`,
  );
  t.equal((await rig.clock.wait(result)).status, 'failed');

  rig.restoreRadio();
  rig.house.rooms[0].settings.max_temp = 22;
  t.match(await rig.set('lounge', { setpoint: 23 }), { status: 'failed', error: /setpoint is 22, not 23/ });
  t.equal(rig.state('lounge').setpoint, 22);
});

t.test('a dragged slider sends its first value and its last', async (t) => {
  const rig = await Rig.open(t);
  const first = rig.gateway.set('lounge', { setpoint: 20 });
  await rig.clock.advance(1);
  const rest = [20.5, 21, 21.5].map((setpoint) => rig.gateway.set('lounge', { setpoint }));
  const results = await rig.clock.wait(Promise.all([first, ...rest]));
  t.strictSame(
    results.map(({ status }) => status),
    ['confirmed', 'superseded', 'superseded', 'confirmed'],
  );
  t.strictSame(rig.writes, ['2349 0007D001FFFFFF', '2349 00086601FFFFFF']);
});

t.test('no command waits for a stick to come back', async (t) => {
  const rig = await Rig.open(t);
  rig.silence();
  const results = [rig.gateway.set('lounge', { setpoint: 23 }), rig.gateway.set('kitchen', { setpoint: 23 })];
  await rig.clock.advance(100);
  rig.stick.destroy();
  await rig.clock.advance(100);
  results.push(rig.gateway.set('bedroom', { setpoint: 23 }));
  t.strictSame(
    (await Promise.all(results)).map(({ status }) => status),
    ['failed', 'rejected', 'rejected'],
  );
  rig.restoreRadio();
  await rig.clock.advance(10 * MINUTE);
  t.equal(rig.writes.length, 1);
  t.equal(rig.port.status.status, 'online');
});

t.test('a refresh is shared by its callers, and a sleeping valve is never asked', async (t) => {
  const rig = await Rig.open(t);
  const before = rig.sent.length;
  rig.house.rooms[0].temperature = 25;
  const results = await rig.clock.wait(Promise.all([1, 2, 3].map(() => rig.gateway.refresh('lounge'))));
  t.strictSame(results, Array(3).fill({ status: 'confirmed' }));
  t.equal(rig.state('lounge').temperature, 25);
  t.equal(rig.sent.slice(before).filter(({ line }) => line.includes(' 30C9 ')).length, 1);
  t.match(await rig.gateway.refresh('lounge_valve'), { status: 'rejected', error: /cannot be asked/ });
});
