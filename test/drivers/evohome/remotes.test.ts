import fc from 'fast-check';
import t from 'tap';
import { formatFrame } from '#dist/drivers/evohome/codec/frame';
import { readStoredFrame, storedCommands } from '#dist/drivers/evohome/command-option';
import { testProperty } from '../../support/basics.js';
import { FAN, FanRig, REMOTE } from '../../support/fan-rig.js';
import { MqttRig } from '../../support/mqtt-rig.js';
import { BIG_HOUSE, schemaOf } from '../../support/rig.js';

const HIGH = `I --- ${REMOTE} ${FAN} --:------ 22F1 003 000307`;

async function openWithRemote(t, { options = '', ...rest } = {}) {
  const rig = await FanRig.openWith(t, { devices: { remote: `${REMOTE}, class: remote${options}` }, ...rest });
  const events = [];
  rig.gateway.devices.on('event', ({ id }, channel, type, details) => events.push({ id, channel, type, ...details }));
  return { rig, events };
}

async function press(rig, code, payload) {
  rig.simulator.fans[0].pressKey(code, payload);
  await rig.clock.advance(2000);
}

async function learn(rig, input, code = '22F1', payload = '000307') {
  rig.clock.after(5000, () => rig.fan.pressKey(code, payload));
  return rig.request('learn', input);
}

t.test('a key press is one event, however often the remote repeats it', async (t) => {
  const { rig, events } = await openWithRemote(t, { make: 'vasco' });
  await press(rig, '22F1', '000306');
  await press(rig, '22F1', '000306');
  await press(rig, '22F3', '00021E04060000');
  await press(rig, '22F1', '00FF06');
  t.strictSame(events, [
    { id: 'remote', channel: 'action', type: 'medium' },
    { id: 'remote', channel: 'action', type: 'medium' },
    { id: 'remote', channel: 'action', type: 'timer', minutes: 30, speed: 'high' },
    { id: 'remote', channel: 'action', type: 'other' },
  ]);
});

t.test('an Itho’s quick presses differ in their sequence number', async (t) => {
  const { rig, events } = await openWithRemote(t, { make: 'itho' });
  rig.fan.pressKey('22F1', '000304');
  await press(rig, '22F1', '000304');
  t.strictSame(
    events.map(({ type }) => type),
    ['medium', 'medium'],
  );
});

t.test('the gateway’s own frames are no key presses', async (t) => {
  const { rig, events } = await openWithRemote(t);
  await rig.set('fan', { bypass: 'on' });
  await rig.set('fan', { mode: 'high' });
  await rig.hear(`000  ${HIGH}`);
  t.strictSame(events, []);
  await press(rig, '22F1', '000307');
  t.equal(events.length, 1, 'a real press of the same key still counts');
});

t.test('an air sensor gets the channel with its first key press', async (t) => {
  const { rig, events } = await openWithRemote(t, { devices: { air: '37:100022, class: air_sensor' } });
  t.notOk(rig.channel('air', 'action'));
  await rig.hear(`060  W --- 37:100022 ${FAN} --:------ 22F7 003 00C8EF`);
  t.strictSame(events, [{ id: 'air', channel: 'action', type: 'bypass_on' }]);
  t.ok(rig.channel('air', 'action'));
});

t.test('Home Assistant gets an event entity, and a trigger for each key', async (t) => {
  const schema = schemaOf({ fan: `${FAN}, make: orcon, remote: ${REMOTE}`, remote: REMOTE });
  const rig = await MqttRig.open(t, { schema, houses: [BIG_HOUSE] });
  await press(rig, '22F1', '000307');
  await rig.settle();
  const payloadsAt = (pattern) =>
    rig.watcher.messages.filter(({ topic }) => pattern.test(topic)).map(({ payload }) => JSON.stringify(payload));
  t.strictSame(payloadsAt(/remote\/event\/action$/), ['{"event_type":"high"}']);
  t.match(payloadsAt(/^homeassistant\/.*100081/).join(), '"event_types":["away","low"');
  t.match(payloadsAt(/^homeassistant\/.*100081/).join(), '"subtype":"high"');
});

t.test('a stored command is sent by its name', async (t) => {
  const { rig, events } = await openWithRemote(t, { options: `, commands: { Full speed: " ${HIGH}" }` });
  t.strictSame(await rig.set('remote', { send: 'full speed' }), { status: 'sent' });
  await rig.clock.advance(100);
  t.equal(rig.fan.mode, 3);
  t.match(await rig.set('remote', { send: 'slow' }), { status: 'rejected', error: /one of Full speed/ });
  await press(rig, '22F1', '000307');
  t.strictSame(events, [{ id: 'remote', channel: 'action', type: 'high', command: 'Full speed' }]);
});

t.test('a stored Itho frame gets a new sequence number each time', async (t) => {
  const options = `, commands: { high: "I 017 --:------ --:------ ${REMOTE} 22F1 003 000404" }`;
  const { rig } = await openWithRemote(t, { make: 'itho', options });
  await rig.set('remote', { send: 'high' });
  await rig.set('remote', { send: 'high' });
  t.equal(new Set(rig.framesOf('22F1')).size, 2);
});

t.test('a stored frame cannot name a neighbour’s device', async (t) => {
  const commands = `commands: { high: "${HIGH.replace(FAN, '32:200080')}" }`;
  const rig = await FanRig.openWith(t, { entry: `make: orcon, remote: ${REMOTE}, ${commands}` });
  const result = await rig.set('fan', { mode: 'low', send: 'high' });
  t.match(result, { status: 'rejected', error: /32:200080 is not in the schema/ });
  t.strictSame(rig.framesOf('22F1'), []);
});

t.test('commands that cannot be used are refused with the reason', async (t) => {
  const cases = [
    [{ high: `${HIGH}\r!B` }, /must be one frame/],
    [{ high: HIGH.replace('003', '004') }, /the length says 4 bytes/],
    [{ '{{ high }}': HIGH }, /cannot be the name of a command/],
    [{ high: HIGH, High: HIGH }, /differ only in case/],
    [Object.fromEntries(Array.from({ length: 65 }, (_, n) => [`key ${n}`, HIGH])), /at most 64/],
    [[HIGH], /a mapping of names to frames/],
  ];
  for (const [commands, message] of cases) t.match(storedCommands.safeParse(commands).error.issues[0].message, message);
});

testProperty(
  t,
  'a damaged stored frame gives a reason, or a frame with no firmware command',
  fc.property(fc.nat(50), fc.nat(5), fc.string({ unit: 'binary-ascii', maxLength: 4 }), (at, cut, junk) => {
    const frame = readStoredFrame(HIGH.slice(0, at) + junk + HIGH.slice(at + cut));
    return typeof frame === 'string' || /^[\w :.-]+$/.test(formatFrame(frame));
  }),
);

t.test('learn gives the frame of the next key press', async (t) => {
  const { rig } = await openWithRemote(t);
  t.strictSame((await learn(rig, { id: 'remote', name: 'high' })).data, { name: 'high', frame: HIGH });
  t.strictSame((await learn(rig, { id: 'fan', name: 'high' })).data, { name: 'high', frame: HIGH });
});

t.test('a learned command is stored in the schema, and replaces one of the same name', async (t) => {
  const { rig } = await openWithRemote(t);
  await learn(rig, { id: 'remote', name: '15' }, '22F3', '00120F03040404');
  await learn(rig, { id: 'remote', name: 'Full speed' }, '22F1', '000207');
  await learn(rig, { id: 'remote', name: 'full speed' });
  t.match(rig.schema, HIGH);
  await rig.restart();
  await rig.clock.advance(5000);
  t.strictSame(rig.channel('remote', 'send').values, ['15', 'Full speed']);
  t.strictSame(await rig.set('remote', { send: 'Full speed' }), { status: 'sent' });
  t.strictSame(rig.framesOf('22F1'), [HIGH]);
});

t.test('a command is learned on a port that only listens, into an entry in block style', async (t) => {
  const schema = `version: 1\ndevices:\n  remote:\n    port: heating\n    address: ${REMOTE} # kitchen\n`;
  const { rig } = await openWithRemote(t, { schema, port: { listen_only: true } });
  await rig.save(`${rig.schema}  fan: { port: heating, address: ${FAN} }\n`);
  t.match(await learn(rig, { id: 'remote', name: 'high' }), { ok: true });
  t.match(rig.schema, HIGH);
  t.match(rig.schema, '# kitchen');
});

t.test('learn fails with the reason', async (t) => {
  const { rig } = await openWithRemote(t, { devices: { remote: REMOTE, other: '37:100022', valve: '04:100011' } });
  t.match(await learn(rig, { id: 'other', name: 'high' }), { ok: false, error: /no key of 37:100022 was heard/ });
  t.match(await rig.request('learn', { id: 'valve', name: 'high' }), { ok: false, error: /only a remote/ });
  t.match(await rig.request('learn', { id: 'remote', name: 'a/b' }), { ok: false, error: /name must be/ });
  rig.clock.after(5000, () => rig.stick.write(`060  ${HIGH.replace(FAN, '32:200080')}\r\n`));
  t.match(await rig.request('learn', { id: 'remote', name: 'high' }), { ok: false, error: /not in the schema/ });
});
