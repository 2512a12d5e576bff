import t from 'tap';
import { systemClock } from '#dist/core/time/clock';
import { EvohomeSimulator } from '#dist/simulators/evohome/index';
import { serve } from '#dist/simulators/simulator';
import { VelbusSimulator } from '#dist/simulators/velbus/index';
import { eventually, makeFolder } from '../support/basics.js';
import { startMosquitto } from '../support/mosquitto.js';
import { launch, MAIN, ROOT } from '../support/process.js';
import { Watcher } from '../support/watcher.js';

const FULL_DEMAND = '045  I --- 04:100001 --:------ 01:100000 3150 002 00C8\r\n';
const SCHEMA = `devices:
  pump: { port: cabinet, address: 0x0B/1 }
  valve: { port: heating, address: 04:100001 }
boilers:
  boiler: { relay: pump, valves: [valve], continuous_above: 50 }
`;
const NODE = [process.execPath];
const FAILING_NODE = [process.execPath, '--import', `${ROOT}test/support/fail-on-signal.js`];

async function pathOf(t, simulator) {
  const { port, close } = await serve(simulator, 0);
  t.teardown(close);
  return `tcp://127.0.0.1:${port}`;
}

/** Starts a gateway with this command, and returns when its boiler's relay is on. */
async function startHeating(t, [command, ...args], env = {}) {
  const { url } = await startMosquitto(t);
  const watcher = await Watcher.connect(t, url);
  const radio = new EvohomeSimulator(systemClock, []);
  let stick;
  const attach = (pipe) => {
    stick = pipe;
    radio.attach(pipe);
  };
  const ports = [
    { id: 'heating', driver: 'evohome', path: await pathOf(t, { attach, stop: () => radio.stop() }) },
    { id: 'cabinet', driver: 'velbus', path: await pathOf(t, new VelbusSimulator(systemClock)) },
  ];
  const folder = makeFolder({ 'gateway.yaml': JSON.stringify({ mqtt: { url }, ports }), 'schema.yaml': SCHEMA });
  const gateway = launch(t, command, [...args, MAIN, 'run', '--data', folder], { env });
  const relayState = () => watcher.state('pump')?.state;
  await eventually(() => relayState() === 'OFF' && watcher.last('hearthgate/ports/heating')?.status === 'online');
  stick.write(FULL_DEMAND);
  await eventually(() => relayState() === 'ON');
  const lastRelayState = async () => {
    await eventually(() => watcher.last('hearthgate/status') === 'offline');
    return relayState();
  };
  return { gateway, lastRelayState };
}

t.jobs = 2;

for (const [name, command] of Object.entries({ SIGHUP: NODE, 'SIGHUP under nohup': ['nohup', ...NODE] })) {
  t.test(`${name} switches the relay off`, async (t) => {
    const { gateway, lastRelayState } = await startHeating(t, command);
    t.equal(await gateway.stop('SIGHUP'), 0);
    t.equal(await lastRelayState(), 'OFF');
  });
}

t.test('SIGHUP switches the relay off when nothing reads the log', async (t) => {
  const { gateway, lastRelayState } = await startHeating(t, NODE);
  gateway.child.stdout.destroy();
  gateway.child.stderr.destroy();
  t.equal(await gateway.stop('SIGHUP'), 0);
  t.equal(await lastRelayState(), 'OFF');
});

t.test('closing the terminal switches the relay off', async (t) => {
  const onTerminal = ['python3', `${ROOT}test/system/closing_terminal.py`, ...NODE];
  const { gateway, lastRelayState } = await startHeating(t, onTerminal);
  gateway.child.stdin.end();
  await gateway.exit;
  t.equal(gateway.stdout.trim(), '0');
  t.equal(await lastRelayState(), 'OFF');
});

for (const FAILURE of ['exception', 'rejection', 'exceptionWithZigbee']) {
  t.test(`an uncaught error switches the relay off: ${FAILURE}`, async (t) => {
    const { gateway, lastRelayState } = await startHeating(t, FAILING_NODE, { FAILURE });
    t.equal(await gateway.stop('SIGUSR2'), 1);
    t.match(gateway.stderr, /unexpected error: Error: a bug\n +at /);
    t.equal(await lastRelayState(), 'OFF');
  });
}

t.test('an uncaught error of the Zigbee library does not stop the gateway', async (t) => {
  const { gateway } = await startHeating(t, FAILING_NODE, { FAILURE: 'zigbeeLibrary' });
  gateway.child.kill('SIGUSR2');
  await gateway.prints(/still running/);
  t.equal(await gateway.stop(), 0);
});
