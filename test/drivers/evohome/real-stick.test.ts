import fc from 'fast-check';
import t from 'tap';
import { HOUR, MINUTE, SECOND } from '#dist/core/time/clock';
import { parseFrame } from '#dist/drivers/evohome/codec/frame';
import { evohome } from '#dist/drivers/evohome/index';
import { withoutStamp } from '#dist/link/log-file';
import { eventually, testProperty } from '../../support/basics.js';
import { CONTROLLER, Rig, schemaOf } from '../../support/rig.js';

const FRAME = ` I --- ${CONTROLLER} --:------ ${CONTROLLER} 30C9 003 000802`;
const LOGGER = '2025-01-20 22:57:25.818 DEBUG (MainThread) [ramses_tx.protocol]';
const LOUNGE = schemaOf({ lounge: `${CONTROLLER}/00` });
const decode = (line) => evohome.decode(withoutStamp(line));

t.test('each way of writing the signal strength is read', async (t) => {
  const signals = { '045': -45, '-45': -45, '-105': -105, '138': -138, '202': -54, '000': undefined, '///': undefined };
  for (const [rssi, signal] of Object.entries(signals)) t.equal(parseFrame(`${rssi} ${FRAME}`).signal, signal, rssi);
});

t.test('Home Assistant’s log is read', async (t) => {
  t.equal(decode(`${LOGGER} Recv'd: -45 ${FRAME}`).code, '30C9');
  t.equal(decode(`\x1b[36m${LOGGER} Recv'd: 068 ${FRAME}\x1b[0m`).code, '30C9', 'with the colours of its terminal');
  t.equal(
    decode(`${LOGGER} Rx: b'068 ${FRAME}\\r\\n'`),
    undefined,
    'its other lines repeat the frame, and are skipped',
  );
});

testProperty(
  t,
  'a line of Home Assistant’s log decodes as its frame does',
  fc.property(
    fc.stringMatching(/^[A-Za-z][\w ()-]{0,20}$/),
    fc.constantFrom('DEBUG', 'INFO', 'WARNING'),
    (thread, level) =>
      decode(`20:00:00.123 ${level} (${thread}) [ramses_tx.protocol] Recv'd: ... ${FRAME}`).code === '30C9',
  ),
);

t.test('Home Assistant’s log can be replayed', async (t) => {
  const files = { 'ha.log': `${LOGGER} Recv'd: -45 ${FRAME}\n` };
  const rig = await Rig.open(t, { schema: LOUNGE, files, port: { path: 'file://ha.log' }, after: 0 });
  await eventually(() => rig.port.status.message === 'the log has been replayed', {
    between: () => rig.clock.advance(1),
  });
  t.equal(rig.state('lounge').temperature, 20.5);
});

t.test('a frame with XOFF and XON in it is kept', async (t) => {
  const rig = await Rig.open(t, { schema: LOUNGE, houses: [] });
  await rig.hear(`045 ${FRAME.slice(0, 20)}\x13${FRAME.slice(20, -2)}\x11${FRAME.slice(-2)}`);
  t.equal(rig.state('lounge').temperature, 20.5);
  t.equal(decode(`045 ${FRAME.replace('30C9', '30\x13C9')}`).code, '30C9', 'also in a log');
});

t.test('a stick that sends XOFF and XON in each echo still works', async (t) => {
  const rig = new Rig(t, { schema: LOUNGE });
  rig.simulator.stickQuirks.usesFlowControl = true;
  await rig.start();
  await rig.clock.advance(MINUTE);
  t.equal((await rig.set('lounge', { setpoint: 20 })).status, 'confirmed');
  t.equal(rig.writes.length, 1);
});

t.test('nothing is written from XOFF until XON', async (t) => {
  const rig = await Rig.open(t, { schema: LOUNGE });
  rig.stick.write('\x13');
  await rig.clock.advance(1);
  const result = rig.gateway.set('lounge', { setpoint: 20 });
  await rig.clock.advance(3 * SECOND);
  t.strictSame(rig.writes, []);
  rig.stick.write('\x11');
  await rig.clock.advance(100);
  t.equal(rig.writes.length, 1);
  t.equal((await rig.clock.wait(result)).status, 'confirmed');
});

t.test('a lost XON stops the writing for only a few seconds', async (t) => {
  const rig = await Rig.open(t, { schema: LOUNGE });
  rig.stick.write('\x13');
  await rig.clock.advance(1);
  t.equal((await rig.set('lounge', { setpoint: 20 })).status, 'confirmed');
});

const FAN_ONLY = { port: { controller: undefined }, schema: schemaOf({ fan: '32:100080, class: remote' }), houses: [] };

t.test('a stick that has nothing to report is asked, and not reopened', async (t) => {
  const rig = await Rig.open(t, { ...FAN_ONLY, after: HOUR });
  t.equal(rig.dials, 1);
  t.strictSame([...new Set(rig.sent.map(({ line }) => line))], ['!V\r\n'], 'that takes no time on the air');
});

t.test('an HGI80, which has no commands, is asked with a frame', async (t) => {
  const rig = new Rig(t, FAN_ONLY);
  rig.simulator.stickQuirks.hasNoCommands = true;
  await rig.start();
  await rig.clock.advance(HOUR);
  t.equal(rig.dials, 1);
});

t.test('a stick that does not answer is still reopened in time', async (t) => {
  const rig = await Rig.open(t, { ...FAN_ONLY, after: SECOND });
  rig.stick.cork();
  await rig.clock.advance(10 * MINUTE + 5 * SECOND);
  t.equal(rig.dials, 2);
});

t.test('a port that only listens, and has no controller, stays online while nothing is heard', async (t) => {
  const rig = await Rig.open(t, { ...FAN_ONLY, port: { controller: undefined, listen_only: true }, after: HOUR });
  t.notMatch(rig.log.lines.join(), /silent/);
  t.strictSame(rig.sent, []);
  rig.isPlugged = false;
  await rig.clock.advance(11 * MINUTE);
  t.equal(rig.port.status.status, 'offline', 'a stick that has gone is still noticed');
});
