/** The Supervisor kills the add-on when the manifest's `timeout` has passed. */
import fs from 'node:fs';
import { load } from 'js-yaml';
import t from 'tap';
import { limitStopTime } from '#dist/app/signals';
import { HOUR, SECOND } from '#dist/core/time/clock';
import { RuleRig } from '../support/rule-rig.js';

/** After the gateway, the broker connection may take 2 s to close, and the state is written to a slow SD card. */
const AFTER_GATEWAY_MS = 5 * SECOND;
const timeoutMs = load(fs.readFileSync('config.yaml', 'utf8')).timeout * SECOND;

const SCHEMA = `devices:
  timed_1: { port: bus, address: timed_1 }
  timed_2: { port: other, address: timed_2 }
  valve_1: { port: other, address: valve_1 }
boilers:
  first: { relay: timed_1, valves: [valve_1] }
  second: { relay: timed_2, valves: [valve_1] }
`;

/** The time after which the process gives up on a clean stop. */
function ownLimitMs() {
  const original = globalThis.setTimeout;
  let limitMs;
  globalThis.setTimeout = (_action, ms) => {
    limitMs = ms;
    return { unref() {} };
  };
  try {
    limitStopTime();
  } finally {
    globalThis.setTimeout = original;
  }
  return limitMs;
}

/** Its ports never finish stopping. */
class HungRig extends RuleRig {
  async parts() {
    const setup = await super.parts();
    const driver = await setup.drivers.get('plain')();
    const { createPort } = driver;
    driver.createPort = (context) => ({ ...createPort(context), stop: () => new Promise(() => {}) });
    return setup;
  }
}

t.test('the slowest clean stop ends before the gateway gives up, and that is before the Supervisor does', async (t) => {
  const otherPorts = [{ id: 'other', driver: 'plain', path: '/dev/other' }];
  const rig = await HungRig.open(t, { schema: SCHEMA, otherPorts, after: SECOND });
  await rig.report('valve_1', { heat_demand: 100 });
  rig.delay = () => HOUR;
  // The stop first waits for an edit of one port, which releases that port's relay.
  rig.write('gateway.yaml', rig.read('gateway.yaml').replace('/dev/stick', '/dev/new'));
  while (!rig.log.lines.some((line) => /because the port was changed/.test(line))) await rig.clock.advance(100);
  const start = rig.clock.elapsed();
  await rig.stop();
  const stopMs = rig.clock.elapsed() - start;
  t.ok(stopMs >= 20 * SECOND, 'two releases and the stop of a port have run out of time');
  t.ok(stopMs + AFTER_GATEWAY_MS <= ownLimitMs());
  t.ok(ownLimitMs() < timeoutMs);
});
