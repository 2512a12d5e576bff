import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import t from 'tap';
import { Rejection } from '#dist/core/errors';
import { unpackId } from '#dist/drivers/evohome/codec/device-id';
import { formatFrame, hex, makeFrame, parseFrame } from '#dist/drivers/evohome/codec/frame';
import { MESSAGES } from '#dist/drivers/evohome/codec/messages/index';
import { payloadOf, readMessage, writePayload } from '#dist/drivers/evohome/codec/payload';
import { evohome } from '#dist/drivers/evohome/index';
import { testProperty } from '../../support/basics.js';

const length = (payload) => String(payload.length / 2).padStart(3, '0');
const reply = (code, payload) =>
  evohome.decode(`045 RP --- 01:100000 18:100009 --:------ ${code} ${length(payload)} ${payload}`).payload;

const id = fc.oneof(
  fc.constantFrom('01:100000', '02:100007', '04:100001', '10:100006', '32:100020'),
  fc.nat(2 ** 24 - 1).map(unpackId),
);
const bytes = fc.uint8Array({ minLength: 1, maxLength: 64, size: 'medium' }).map((array) => Buffer.from(array));
const frame = fc
  .tuple(fc.constantFrom('I', 'RQ', 'RP', 'W'), id, id, fc.constantFrom(...Object.keys(MESSAGES), 'ABCD'), bytes)
  .map((parts) => makeFrame(...parts));

t.test('a frame gives its sender and target in every pattern of addresses', async (t) => {
  const senderAndTarget = (addresses) => {
    const { src, dst } = parseFrame(`045  I --- ${addresses} 30C9 003 000802`);
    return `${src} ${dst}`;
  };
  t.equal(senderAndTarget('04:100001 --:------ 04:100001'), '04:100001 04:100001');
  t.equal(senderAndTarget('04:100001 --:------ 01:100000'), '04:100001 01:100000');
  t.equal(senderAndTarget('04:100001 01:100000 --:------'), '04:100001 01:100000');
  t.equal(senderAndTarget('--:------ --:------ 12:100002'), '12:100002 12:100002');
  t.equal(senderAndTarget('37:100003 32:100004 29:100005'), '37:100003 32:100004');
});

t.test('the signal is in dBm, and unknown for an echo or a log without one', async (t) => {
  const signalOf = (rssi) => parseFrame(`${rssi} I --- 04:100001 --:------ 04:100001 30C9 003 000802`).signal;
  t.equal(signalOf('072 '), -72);
  for (const rssi of ['000 ', '--- ', '... ', '']) t.equal(signalOf(rssi), undefined, `"${rssi}"`);
});

t.test('an invalid frame is refused with the reason', async (t) => {
  const head = '075  I --- 04:100001 --:------ 01:100000 3150';
  t.throws(() => parseFrame(`${head} 002 0436 * Invalid Manchester Code`), /damaged: Invalid Manchester Code/);
  t.throws(() => parseFrame(`${head} 003 0436`), /says 3 bytes/);
  t.throws(() => parseFrame(`${head} 002 04`), /says 2 bytes/);
  t.throws(() => parseFrame(`${head} 002 04??`), /not a frame/);
  t.throws(() => parseFrame('075  I --- 04:999999 --:------ 01:100000 3150 002 0436'), /cannot exist/);
  t.equal(parseFrame('# evofw3 0.7.3'), undefined);
  t.equal(parseFrame(`${head} 002 0436 # a comment with a * in it`).code, '3150');
});

t.test('payloads decode as documented', async (t) => {
  t.strictSame(reply('2349', '00083404FFFFFF1E160F0107EA'), {
    zone_idx: '00',
    mode: 'temporary_override',
    setpoint: 21,
    until: '2026-01-15T22:30:00',
  });
  t.strictSame(reply('1F41', '000100FFFFFF'), { dhw_idx: '00', mode: 'follow_schedule', active: true });
  t.strictSame(reply('2E04', '03FFFFFFFFFFFF00'), { system_mode: 'away', until: null });
  t.strictSame(reply('10A0', '0013880003E8'), { dhw_idx: '00', setpoint: 50, overrun: 0, differential: 10 });
  t.strictSame(reply('0008', 'FCC8'), { domain_id: 'FC', relay_demand: 1 });
  t.strictSame(reply('0005', '00080301').zone_mask, [1, 1, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0]);
  t.strictSame(reply('ABCD', '0102'), { hex: '0102' });
});

t.test('values that a device marks as invalid are null, and frost is negative', async (t) => {
  t.equal(reply('30C9', '017FFF').temperature, null);
  t.equal(reply('30C9', '0131FF').temperature, null);
  t.equal(reply('30C9', '01FF38').temperature, -2);
  t.equal(reply('3150', '01C8').heat_demand, 1);
  t.equal(reply('3150', '01CA').heat_demand, 1);
  t.equal(reply('3150', '01EF').heat_demand, null);
  t.strictSame(reply('3150', '01F2'), { zone_idx: '01', heat_demand_fault: 'unavailable' });
  t.equal(reply('10A0', '00639C0003E8').setpoint, null);
  t.match(
    reply('2349', '00083404FFFFFF1E161E0207EA'),
    { setpoint: 21, until: null },
    '30 February affects only its own field',
  );
});

t.test('members are read from the long and the short form, although both can have 36 bytes', async (t) => {
  const numbers = (count) => Array.from({ length: count }, (_, n) => n + 1);
  const long = numbers(6)
    .map((n) => `01080010000${n}`)
    .join('');
  const short = `01${numbers(7)
    .map((n) => `080010000${n}`)
    .join('')}`;
  t.strictSame(
    reply('000C', long).devices,
    numbers(6).map((n) => `04:00000${n}`),
  );
  t.strictSame(
    reply('000C', short).devices,
    numbers(7).map((n) => `04:00000${n}`),
  );
});

t.test('every setpoint goes out rounded, and comes back the same', async (t) => {
  t.equal(hex(writePayload('2309', 1, { setpoint: 19.9 })), '0107C6');
  const all = Array.from({ length: 3001 }, (_, n) => (500 + n) / 100);
  t.strictSame(
    all.filter((setpoint) => reply('2309', hex(writePayload('2309', 1, { setpoint }))).setpoint !== setpoint),
    [],
  );
});

testProperty(
  t,
  'a frame survives being written and read',
  fc.property(frame, (sent) => {
    const { signal: _signal, sequence: _sequence, ...read } = parseFrame(formatFrame(sent));
    return isDeepStrictEqual(read, sent);
  }),
);

testProperty(
  t,
  'any payload of any code decodes to plain JSON',
  fc.property(frame, (heard) => {
    return !/NaN|Infinity/.test(
      JSON.stringify(payloadOf(readMessage(heard)), (_, value) => (typeof value === 'number' ? String(value) : value)),
    );
  }),
  10_000,
);

testProperty(
  t,
  'a corrupted line gives a frame or a rejection',
  fc.property(frame, fc.nat(80), fc.nat(5), fc.string({ unit: 'binary', maxLength: 4 }), (sent, at, cut, junk) => {
    const line = formatFrame(sent);
    try {
      evohome.decode(line.slice(0, at) + junk + line.slice(at + cut));
      return true;
    } catch (error) {
      return error instanceof Rejection;
    }
  }),
  2000,
);

testProperty(
  t,
  'a frame that the stick marks as damaged is never accepted',
  fc.property(frame, fc.constantFrom('Checksum error', 'Truncated', 'Collision', 'Lost Sync'), (heard, stickError) => {
    try {
      parseFrame(`075 ${formatFrame(heard)} * ${stickError}`);
      return false;
    } catch (error) {
      return error.message.includes(stickError);
    }
  }),
);
