import fc from 'fast-check';
import t from 'tap';
import { Rejection } from '#dist/core/errors';
import { encodeFrame, splitFrames } from '#dist/drivers/zigbee/codec/frame';
import { findConverter } from '#dist/drivers/zigbee/converters/calls';
import { decode } from '#dist/drivers/zigbee/decode';
import { entitiesOf } from '#dist/outputs/homeassistant/entities';
import { Topics } from '#dist/outputs/mqtt/topics';
import { testProperty } from '../../support/basics.js';
import { everyModel } from '../../support/definitions.js';

const models = everyModel('zigbee2mqtt');
const duplicates = (names) => names.filter((name, index) => names.indexOf(name) !== index);

t.test('every model maps to features and entities, with no clashing name or id', async (t) => {
  const faults = models.flatMap(({ device }) => {
    const entities = entitiesOf(device, new Topics('hearthgate'));
    const names = device.channels.map(({ name }) => name);
    return [
      ...duplicates(names),
      ...duplicates(entities.map(({ key }) => key)),
      ...duplicates(entities.flatMap(({ platform, former }) => (former ? `${platform} ${former.object}` : []))),
      ...names.filter((name) => !/^[a-z]\w*$/i.test(name)),
      ...device.channels.filter(({ min, max }) => min > max).map(({ name }) => `the range of ${name}`),
    ].map((name) => `${device.model}: ${name}`);
  });
  t.strictSame(faults, []);
  t.ok(models.length > 4700);
});

t.test('at least 99 % of the exposes are mapped', async (t) => {
  const count = { all: 0, mapped: 0, settable: 0, withConverter: 0 };
  for (const { definition, exposes, mapped } of models) {
    const channels = mapped.flatMap((each) => each.channels);
    const details = channels.flatMap(({ channel }) => (channel.type === 'event' ? channel.fields : []));
    const properties = new Set([...channels.map(({ expose }) => expose.property), ...details.map(({ name }) => name)]);
    const leaves = exposes.flatMap((each) => (each.property ? each : each.features));
    const settable = channels.filter(({ channel, write }) => channel.writable && write);
    count.all += leaves.length;
    count.mapped += leaves.filter(({ property }) => properties.has(property)).length;
    count.settable += settable.length;
    count.withConverter += settable.filter(
      (each) => findConverter(definition.toZigbee, each.expose)?.converter.convertSet,
    ).length;
  }
  const share = (part, whole) => `${part} of ${whole} (${((100 * part) / whole).toFixed(2)} %)`;
  t.comment(`${models.length} models: ${share(count.mapped, count.all)} exposes mapped`);
  t.comment(`${share(count.withConverter, count.settable)} settable channels have a converter`);
  t.ok(count.mapped / count.all >= 0.99, 'exposes that are mapped');
  t.ok(count.withConverter / count.settable >= 0.99, 'settable channels that have a converter');
});

testProperty(
  t,
  'whatever a converter returns, a channel has a value of its type or null',
  fc.property(fc.nat(models.length - 1), fc.oneof(fc.jsonValue(), fc.double()), (index, raw) =>
    models[index].mapped
      .flatMap(({ channels }) => channels)
      .every(({ channel: { type, values }, read }) => {
        const value = read(raw);
        const fits = {
          number: Number.isFinite(value),
          boolean: typeof value === 'boolean',
          switch: /^(ON|OFF)$/.test(JSON.stringify(value).slice(1, -1)),
          enum: values?.includes(value),
        };
        return value === null || (fits[type] ?? true);
      }),
  ),
  3000,
);

testProperty(
  t,
  'serial frames survive encoding and splitting, wherever the stream is cut',
  fc.property(
    fc.array(fc.record({ command: fc.nat(0xffff), data: fc.uint8Array().map((data) => Buffer.from(data)) })),
    fc.nat(),
    (frames, position) => {
      const stream = Buffer.concat(frames.map(encodeFrame));
      const cut = position % (stream.length + 1);
      const first = splitFrames(stream.subarray(0, cut));
      const second = splitFrames(Buffer.concat([first.rest, stream.subarray(cut)]));
      return Buffer.concat([...first.frames, ...second.frames].map(encodeFrame)).equals(stream);
    },
  ),
);

testProperty(
  t,
  'decode either decodes a line or rejects it',
  fc.property(
    fc.oneof(
      fc.string(),
      fc.uint8Array({ maxLength: 24 }).map((data) => encodeFrame({ command: 0x4481, data }).toString('hex')),
    ),
    (line) => {
      try {
        return Array.isArray(decode(line));
      } catch (error) {
        return error instanceof Rejection;
      }
    },
  ),
);

t.test('decode names a frame', async (t) => {
  t.strictSame(decode('FE 00 21 01 20'), [{ type: 'request', subsystem: 'SYS', command: 1, data: '' }]);
});
