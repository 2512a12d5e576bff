import fc from 'fast-check';
import t from 'tap';
import { MINUTE } from '#dist/core/time/clock';
import { parameterRequest, parameterWrite, readParameter } from '#dist/drivers/evohome/codec/fan-parameter';
import { testProperty } from '../../support/basics.js';
import { FAN, FanRig, REMOTE } from '../../support/fan-rig.js';

const openOrcon = (t, options = {}) => FanRig.openWith(t, { after: 3 * MINUTE, ...options });

t.test('a boost is the frame that the make’s own remote sends', async (t) => {
  const cases = {
    orcon: [
      [{ boost: true }, '00121E03040404'],
      [{ boost_speed: 'low', boost_minutes: 60 }, '00123C01040404'],
      [{ boost_speed: 'medium' }, '00121E02040404'],
    ],
    vasco: [[{ boost: true }, '00021E04060000']],
    climarad: [[{ boost: true, boost_speed: 'medium', boost_minutes: 15 }, '00020F03060000']],
    itho: [[{ boost_minutes: 10 }, '00000A']],
  };
  for (const [make, commands] of Object.entries(cases)) {
    const rig = await FanRig.openWith(t, { make });
    for (const [values, payload] of commands) {
      t.strictSame(await rig.set('fan', values), { status: 'sent' });
      await rig.clock.advance(100);
      t.equal(rig.payloadsOf('22F3').at(-1), payload);
      t.equal(rig.fan.minutesLeft, values.boost_minutes ?? 30);
    }
  }
});

t.test('a boost that the make cannot do is rejected', async (t) => {
  const rig = await FanRig.openWith(t, { make: 'itho' });
  t.match(await rig.set('fan', { boost_speed: 'low' }), { status: 'rejected' });
  t.match(await rig.set('fan', { boost_minutes: 256 }), { status: 'rejected', error: /from 1 to 255/ });
  t.strictSame(rig.framesOf('22F3'), []);
});

t.test('a ClimaRad’s mode is assumed, and its speed is reported', async (t) => {
  const rig = await FanRig.openWith(t, { make: 'climarad' });
  t.strictSame(await rig.set('fan', { mode: 'high' }), { status: 'sent' });
  await rig.clock.advance(100);
  t.strictSame(rig.payloadsOf('22F1'), ['000406']);
  t.hasStrict(rig.state('fan'), { mode: 'high', speed: 100 });
});

t.test('a fan that speaks only when asked is read and commanded', async (t) => {
  const orcon = await FanRig.openWith(t, { plan: { isQuiet: true } });
  t.hasStrict(orcon.state('fan'), { mode: 'low', humidity: 52 });
  t.strictSame(await orcon.set('fan', { mode: 'high' }), { status: 'confirmed' });
  const nuaire = await FanRig.openWith(t, { make: 'nuaire', plan: { isQuiet: true } });
  t.equal(nuaire.state('fan').humidity, 56);
});

t.test('a fan that does not say who made it can still be bound', async (t) => {
  const manufacturerCodes = { nuaire: '6C', vasco: '66', climarad: '65' };
  for (const [make, code] of Object.entries(manufacturerCodes)) {
    const rig = await FanRig.openWith(t, { make, entry: `make: ${make}, remote: 37:100099` });
    rig.fan.isBinding = true;
    t.match(await rig.request('bind', { id: 'fan' }), { ok: true });
    await rig.clock.advance(100);
    t.match(rig.payloadsOf('1FC9')[0], `${code}10E0`);
    t.ok(rig.fan.remotes.has('37:100099'), make);
  }
});

t.test('a fan’s parameters are settings, with the range that the fan gives', async (t) => {
  const rig = await openOrcon(t);
  t.hasStrict(rig.state('fan'), { low_supply_rate: 30, filter_interval: 180, humidity_mode: 'high' });
  t.hasStrict(rig.channel('fan', 'medium_exhaust_rate'), { min: 10, max: 100, step: 0.5, writable: true });
  t.match(await rig.set('fan', { low_supply_rate: 81 }), { status: 'rejected', error: /from 0 to 80/ });
  await rig.restart();
  t.hasStrict(rig.channel('fan', 'low_supply_rate'), { max: 80 }, 'the range is known after a restart');
});

t.test('a parameter is written as an Orcon’s display writes it', async (t) => {
  const rig = await openOrcon(t);
  const cases = [
    [{ low_supply_rate: 40 }, '00003F000F0000005000000000000000A0000000010032'],
    [{ filter_interval: 150 }, '00003100100000009600000000000007080000001E002C'],
    [{ humidity_mode: 'medium' }, '00004E0000000000000000000000000001000000010000'],
    [{ humidity_sensitivity: 2 }, '00005200010000001400000000000000FA000000010032'],
    [{ comfort_temperature: 20.8 }, '0000750092000008200000000000000BB8000000010001'],
  ];
  for (const [values, payload] of cases) {
    t.strictSame(await rig.set('fan', values), { status: 'confirmed' });
    t.equal(rig.framesOf('2411').at(-1), `W --- ${REMOTE} ${FAN} --:------ 2411 023 ${payload}`);
    t.hasStrict(rig.state('fan'), values);
  }
  await rig.set('fan', { filter_interval: 100 });
  t.equal(rig.state('fan').filter_interval, 90, 'a value is rounded to the fan’s step');
});

t.test('a parameter that the fan does not take is a failure', async (t) => {
  const rig = await openOrcon(t);
  rig.fan.remotes.clear();
  t.match(await rig.set('fan', { boost_rate: 50 }), { status: 'failed', error: /did not answer/ });
  const oldValue = rig.fan.parameters.get(0x95).toString('hex');
  const result = rig.gateway.set('fan', { boost_rate: 50 });
  await rig.clock.advance(900);
  await rig.hear(`060  I --- ${FAN} ${REMOTE} --:------ 2411 023 ${oldValue}`);
  t.match(await rig.clock.wait(result), { status: 'failed', error: /boost_rate is 100, not 50/ });
});

t.test('a fan has only the parameters that it reports', async (t) => {
  const rig = await FanRig.openWith(t, { after: 0 });
  rig.fan.parameters.delete(0x31);
  rig.fan.parameters.get(0x52)[4] = 0x10;
  await rig.clock.advance(3 * MINUTE);
  t.ok(rig.channel('fan', 'boost_rate'));
  t.notOk(rig.channel('fan', 'filter_interval'));
  t.notOk(rig.channel('fan', 'humidity_sensitivity'), 'with another data type it is another parameter');
  const vasco = await openOrcon(t, { make: 'vasco' });
  t.notOk(vasco.channel('fan', 'low_supply_rate'));
  t.strictSame([...new Set(vasco.payloadsOf('2411'))], ['00003F']);
});

t.test('without a remote, an overheard parameter is only shown', async (t) => {
  const rig = await FanRig.openWith(t, { entry: 'class: fan' });
  await rig.hear(`060 RP --- ${FAN} 37:123789 --:------ 2411 022 00003F310F0000001E00000000000000A00000000170`);
  t.equal(rig.state('fan').low_supply_rate, 15);
  t.match(await rig.set('fan', { low_supply_rate: 20 }), { status: 'rejected' });
});

testProperty(
  t,
  'any payload of 2411 gives no parameter, or one that survives being written',
  fc.property(fc.uint8Array({ maxLength: 24, size: 'max' }), fc.constantFrom(0, 1, 0x0f, 0x92, 0x33), (bytes, type) => {
    const payload = Buffer.from(bytes);
    payload[4] = type;
    const parameter = readParameter(payload);
    if (!parameter) return true;
    const write = parameterWrite(parameterRequest(REMOTE, FAN, parameter.id), payload, parameter.max);
    return parameter.step > 0 && readParameter(write.payload).value === parameter.max;
  }),
  2000,
);
