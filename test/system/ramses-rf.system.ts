import { join } from 'node:path';
import t from 'tap';
import { systemClock } from '#dist/core/time/clock';
import { EvohomeSimulator } from '#dist/simulators/evohome/index';
import { DEMO_HOUSE } from '#dist/simulators/evohome/plan';
import { serve } from '#dist/simulators/simulator';
import { makeFolder } from '../support/basics.js';
import { finished, launch, ROOT } from '../support/process.js';
import { pythonWith, RAMSES_RF } from '../support/python.js';
import { HOUSE } from '../support/rig.js';
import { plugIn } from '../support/stick.js';

t.setTimeout(600_000);

t.test('ramses_rf reads the simulator’s zones, and sets a setpoint', async (t) => {
  const python = pythonWith(RAMSES_RF);
  const simulator = new EvohomeSimulator(systemClock, [{ ...HOUSE, cycle: DEMO_HOUSE.cycle }]);
  const { rooms, plan: house } = simulator.houses[0];
  const stick = await serve(simulator, 0);
  t.teardown(() => stick.close());
  const folder = makeFolder();
  await plugIn(t, `tcp://127.0.0.1:${stick.port}`, join(folder, 'tty'));

  const script = join(ROOT, 'test/system/ramses_client.py');
  const { code, stdout, stderr } = await finished(
    launch(t, python, [script, join(folder, 'tty'), house.controller], { cwd: folder }),
  );
  t.equal(code, 0, 'the client exits without an error', { stderr });
  const zones = JSON.parse(stdout);
  for (const [index, { plan, temperature }] of rooms.entries()) {
    t.hasStrict(zones[`0${index}`], { name: plan.name, sensor: plan.sensor, actuators: plan.actuators });
    t.ok(Math.abs(zones[`0${index}`].temperature - temperature) < 0.5);
  }
  t.equal(zones['01'].setpoint, 23.5);
  t.equal(rooms[1].programme.value, 23.5);
});
