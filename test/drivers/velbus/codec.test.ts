import fc from 'fast-check';
import t from 'tap';
import { Rejection } from '#dist/core/errors';
import { blankRecord } from '#dist/drivers/velbus/cached-state';
import { channelsOf, MODELS, modelNamed } from '#dist/drivers/velbus/catalogue/index';
import { bytesOf, Framer, hex, probe } from '#dist/drivers/velbus/codec/frame';
import { decode, encode } from '#dist/drivers/velbus/codec/message';
import { decodeLine } from '#dist/drivers/velbus/decode';
import { readingsOf } from '#dist/drivers/velbus/devices/readings';
import { testProperty } from '../../support/basics.js';
import { bytes } from '../../support/velbus-rig.js';

const frames = fc.record({
  priority: fc.constantFrom('high', 'firmware', 'third_party', 'low'),
  address: fc.nat(255),
  isProbe: fc.boolean(),
  data: fc.array(fc.oneof(fc.nat(255), fc.constantFrom(0x0f, 0x04)), { maxLength: 8 }).map((data) => Buffer.from(data)),
});

function framesAfterSplitting(stream, cuts) {
  const framer = new Framer();
  const boundaries = [0, ...cuts.map((at) => at % (stream.length + 1)).sort((a, b) => a - b), stream.length];
  const found = boundaries.slice(1).flatMap((end, n) => framer.take(stream.subarray(boundaries[n], end)));
  return [...found, ...framer.flush()].map((frame) => hex(bytesOf(frame)));
}

function readingsFrom(model, data) {
  const module = { ...blankRecord(model.id), address: 1, model };
  const decoded = decode(model, { data });
  return decoded && readingsOf(module, 0, decoded, () => ({}));
}

t.test('the probe for address 06 matches the manual', async (t) => {
  t.equal(hex(bytesOf(probe(6))), '0FFB0640B004');
});

testProperty(
  t,
  'the framer finds every frame, however the reads are split',
  fc.property(fc.array(frames), fc.array(fc.nat()), (sent, cuts) => {
    const each = sent.map(bytesOf);
    return String(framesAfterSplitting(Buffer.concat(each), cuts)) === String(each.map(hex));
  }),
);

testProperty(
  t,
  'a truncated frame does not hide the complete frame after it',
  fc.property(fc.integer({ min: 1, max: 7 }), fc.array(fc.nat()), (kept, cuts) => {
    const whole = bytes('0F FB 08 02 F5 02 F5 04');
    return String(framesAfterSplitting(Buffer.concat([whole.subarray(0, kept), whole]), cuts)) === hex(whole);
  }),
);

testProperty(
  t,
  'a frame with any one byte changed is dropped',
  fc.property(fc.nat(12), fc.integer({ min: 1, max: 255 }), (at, change) => {
    const frame = bytes('0F FB 30 07 E6 FF E0 FF 00 12 00 E9 04');
    frame[at] ^= change;
    return framesAfterSplitting(frame, []).length === 0;
  }),
);

testProperty(
  t,
  'no frame makes a module’s reader throw, or return a value that JSON cannot hold',
  fc.property(fc.constantFrom(...MODELS), fc.nat(), fc.uint8Array({ maxLength: 7 }), (model, n, rest) => {
    const messages = Object.values(model.messages);
    const readings = readingsFrom(model, Buffer.from([messages[n % messages.length].command, ...rest]));
    const values = [...(readings?.values.values() ?? [])].flatMap(Object.values);
    return values.every((value) => value !== undefined && (typeof value !== 'number' || Number.isFinite(value)));
  }),
  5000,
);

testProperty(
  t,
  'decode returns a result or a rejection for any line',
  fc.property(fc.oneof(fc.string(), frames.map(bytesOf).map(hex)), (line) => {
    try {
      return Array.isArray(decodeLine(line));
    } catch (error) {
      return error instanceof Rejection;
    }
  }),
);

t.test('every temperature keeps its sign, on every module that measures one', async (t) => {
  t.equal(decodeLine('0F FB 30 07 E6 FF E0 FF 00 12 00 E9 04')[0].fields.temperature, -0.0625);
  for (const model of MODELS.filter(({ messages }) => messages.temperature)) {
    const wrong = [];
    for (let sixteenths = -55 * 16; sixteenths < 64 * 16; sixteenths += 7) {
      const data = bytes('E6 00 00 00 00 00 00');
      data.writeInt16BE(sixteenths * 32 + (sixteenths & 31), 1);
      if (readingsFrom(model, data).values.get(undefined).temperature !== sixteenths / 16) wrong.push(hex(data));
    }
    t.strictSame(wrong, [], model.name);
  }
});

t.test('channel 3 at full brightness is encoded correctly for each dimmer', async (t) => {
  const full = (name, channel = 3) => hex(encode(modelNamed(name), 1, 'set_level', { channel, level: 100 }).data);
  for (const name of ['VMB8DC-20', 'VMB4LEDPWM-20', 'VMBDALI', 'VMBDALI-20']) t.equal(full(name), '0703FE0000', name);
  t.equal(full('VMB4DC'), '0704640000');
  t.equal(full('VMB2DC-20', 2), '0702FE0000');
  t.equal(full('VMB4AN', 13), '070D640000');
  for (const name of ['VMB1DM', 'VMB1LED', 'VMBDME', 'VMBDMI', 'VMBDMI-R']) t.equal(full(name, 1), '0701640000', name);
});

t.test('the status of each kind of blind module shows that blind 2 is closing', async (t) => {
  const cases = {
    VMB2BL: 'EC 0C 01 08 00 00 00 1E',
    VMB2BLE: 'EC 02 1E 02 00 32 00 00',
    'VMB2BLE-10': 'EC 02 1E 02 00 32 00 00',
    'VMB2BLE-20': 'EC 20 00 32 00 00 00 00',
  };
  for (const [name, data] of Object.entries(cases)) {
    const { values } = readingsFrom(modelNamed(name), bytes(data));
    t.equal(values.get(2).moving, 'closing', name);
    t.not(values.get(1)?.moving, 'closing', name);
  }
});

t.test('one frame may change any set of channels', async (t) => {
  t.strictSame(decodeLine('0F F8 50 04 00 0C 00 00 99 04')[0].fields.pressed, [3, 4]);
  for (const name of ['VMB4RYLD', 'VMB4RYNO-20', 'VMB8PBU']) {
    const model = modelNamed(name);
    const wrong = [];
    for (let mask = 0; mask < 256; mask++) {
      const { values, events } = readingsFrom(model, Buffer.from([0, mask, 0, 0]));
      const among = (...kinds) => channelsOf(model, ...kinds).filter((channel) => mask & (1 << (channel - 1)));
      const found = [[...values].filter(([, { state }]) => state === 'ON').map(([channel]) => channel), events];
      const wanted = [among('relay'), among('button', 'input').map((channel) => [`button_${channel}`, 'press'])];
      if (JSON.stringify(found) !== JSON.stringify(wanted)) wrong.push(mask);
    }
    t.strictSame(wrong, [], name);
  }
});

t.test('decode learns a module’s type from the log, and lists every interpretation until then', async (t) => {
  const types = new Map();
  const status = hex(bytesOf({ priority: 'low', address: 9, data: bytes('EC 20 00 32 00 00 00 00') }));
  t.match(decodeLine(status, types), [{ module: null, message: null, readings: { length: 3 } }]);
  decodeLine(hex(bytesOf({ priority: 'low', address: 9, data: bytes('FF 61 00 01 01 24 40') })), types);
  t.hasStrict(decodeLine(status, types), [{ module: 'VMB2BLE-20', fields: { moving_2: 'closing', position_2: 50 } }]);
});
