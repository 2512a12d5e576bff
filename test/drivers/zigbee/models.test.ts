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

const topics = new Topics('hearthgate');
const models = everyModel('zigbee2mqtt').map((model) => ({ ...model, entities: entitiesOf(model.device, topics) }));
const duplicates = (names) => names.filter((name, index) => names.indexOf(name) !== index);

t.test('every model maps to features and entities, with no clashing name or id', async (t) => {
  const faults = models.flatMap(({ device, entities }) => {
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

const sensors = models.flatMap(({ entities }) => entities.filter(({ platform }) => platform === 'sensor'));
const distinct = (entities, read) => [...new Set(entities.map(read))];
const entitiesOfModel = (name) => models.find(({ definition }) => definition.model === name).entities;

t.test('a sensor of any model has the classes that suit its name and unit', async (t) => {
  const classesOf = ({ config }) => `${config.device_class} ${config.state_class}`;
  for (const [pattern, expected] of [
    [/^(energy|energy_today|energy_month|daily_energy|EAST|current_summ_received)$/, 'energy total_increasing'],
    [/energy_yesterday|balance|last_session_energy|energy_meter_start/, 'energy null'],
    [/^(water_consumed|water_total|daily_consumption|daily_irrigation_volume)$/, 'water total_increasing'],
    [/^(water_consumed_last|water_once|single_watering_amount)$/, 'water null'],
    [/^(flow|flow_rate|water_current)$/, 'volume_flow_rate measurement'],
    [/^(target_water_temperature)$/, 'temperature null'],
    [/^(abs_max_heat_setpoint_limit|fault_code|previous_day_max_demand_delivered)$/, 'undefined null'],
    [/^(target_distance|last_message_lqi)$/, 'undefined measurement'],
  ]) {
    const matching = sensors.filter(
      ({ key, config }) => pattern.test(key) && (config.unit_of_measurement || /code/.test(key)),
    );
    t.strictSame(distinct(matching, classesOf), [expected], String(pattern));
  }
  const counted = sensors.filter(({ config }) => /^(energy|gas|water)$/.test(config.device_class));
  t.notOk(counted.some(({ config }) => config.state_class === 'measurement'));
});

t.test('rarely used entities start disabled, and what people need does not', async (t) => {
  const enabledKeys = (model) =>
    entitiesOfModel(model).flatMap(({ key, config }) => (config.enabled_by_default === false ? [] : key));
  const firmware = ['setup', 'firmware', 'update', 'firmware_update', 'check_firmware'];
  t.strictSame(enabledKeys('RB 285 C'), ['light', ...firmware]);
  t.strictSame(enabledKeys('SNZB-02'), ['battery', 'temperature', 'humidity', ...firmware]);
  const valve = [
    'thermostat',
    'battery',
    'child_lock',
    'local_temperature',
    'local_temperature_calibration',
    'heat_demand',
  ];
  t.strictSame(enabledKeys('SPZB0001').sort(), [...valve, ...firmware].sort());
  const configOf = (name) => entitiesOfModel('SPZB0001').find(({ key }) => key === name).config;
  t.equal(configOf('local_temperature').name, 'Temperature');
  t.equal(configOf('heat_demand').name, 'Heat demand');
  t.equal(configOf('heat_demand').entity_category, 'diagnostic');
  t.equal(entitiesOfModel('RB 285 C').find(({ key }) => key === 'effect').config.entity_category, 'config');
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
