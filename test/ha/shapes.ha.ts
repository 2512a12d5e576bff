import t from 'tap';
import { fullState } from '#dist/core/devices/device';
import { nameIn } from '#dist/core/devices/feature';
import { entitiesOf } from '#dist/outputs/homeassistant/entities';
import { viewOf } from '#dist/outputs/homeassistant/light-views';
import { TRIGGER_PLATFORM } from '#dist/outputs/homeassistant/triggers';
import { Topics } from '#dist/outputs/mqtt/topics';
import { eventually } from '../support/basics.js';
import { everyModel } from '../support/definitions.js';
import { startMosquitto } from '../support/mosquitto.js';
import { Watcher } from '../support/watcher.js';
import { assertEventually } from './assert-eventually.js';
import { HomeAssistant } from './home-assistant.js';

t.setTimeout(1_200_000);

const topics = new Topics('hearthgate');
/** The keys whose values Home Assistant validates. For other keys, only their presence is part of the shape. */
const VALIDATED_KEYS =
  /^(device_class|unit_of_measurement|state_class|entity_category|modes|supported_color_modes|min|max|step|(min|max)_(temp|mireds)|temp_step|preset_modes|payload_on|speed_range_max)$/;

function shapeOf({ platform, config }) {
  const pairs = Object.entries(config).filter(([, value]) => value !== undefined);
  // A plain number takes any range, so only the order of its bounds counts.
  const isRange = (key) => platform === 'number' && /^(min|max|step|unit)/.test(key);
  return JSON.stringify([
    platform,
    config.min >= config.max,
    config.step < 0.01,
    pairs.map(([key, value]) => (VALIDATED_KEYS.test(key) && !isRange(key) ? [key, value] : key)),
  ]);
}

function sampleOf({ type, min, max, values, isWriteOnly }) {
  const enumValue = values?.find((value) => !/sleep|emergency/.test(value));
  const samples = {
    number: max ?? min ?? 1,
    boolean: true,
    switch: 'ON',
    enum: enumValue,
    text: 'Text',
    color: { x: 0.3, y: 0.3, h: 9, s: 9 },
    object: { a: 'b'.repeat(300) },
    list: [1],
  };
  return isWriteOnly ? null : samples[type];
}

t.test(
  'Home Assistant accepts every shape of entity that any Zigbee model gives, with and without values',
  async (t) => {
    const broker = await startMosquitto(t);
    const ha = new HomeAssistant(t, broker.port);
    const watcher = await Watcher.connect(t, broker.url);
    await ha.start();
    await eventually(() => watcher.last('homeassistant/status') === 'online', { within: 60_000 });
    const shapes = new Map(
      everyModel('zigbee2mqtt').flatMap(({ device }) =>
        entitiesOf(device, topics).map((entity) => [shapeOf(entity), { device, entity }]),
      ),
    );
    const publish = (topic, payload) =>
      watcher.client.publishAsync(topic, JSON.stringify(payload), { qos: 1, retain: true });
    const publishStates = async (valuesOf) => {
      for (const device of new Set([...shapes.values()].map(({ device }) => device))) {
        const state = fullState(device, valuesOf(device));
        await publish(topics.device(device.id, 'state'), state);
        for (const light of device.features.filter(({ kind }) => kind === 'light'))
          await publish(topics.device(device.id, `light/${nameIn(light.part, 'light')}`), viewOf(light, state));
      }
    };

    await publishStates(() => ({}));
    const uniqueIds = [];
    for (const { device, entity } of shapes.values()) {
      const id = `${device.id}_${entity.key}`;
      const identity = entity.platform !== TRIGGER_PLATFORM && { unique_id: id };
      if (identity) uniqueIds.push(id);
      await publish(`homeassistant/${entity.platform}/${id}/config`, {
        ...entity.config,
        ...identity,
        enabled_by_default: undefined,
        device: { identifiers: [id], name: id },
      });
    }
    const missing = async (isAccepted) => {
      const found = new Set((await ha.entities()).filter(isAccepted).map(({ unique_id }) => unique_id));
      return uniqueIds.filter((id) => !found.has(id));
    };
    await assertEventually(t, () => missing(({ state }) => state !== 'unavailable'), [], 'each entity exists');

    await publishStates(({ channels }) =>
      Object.fromEntries(channels.map((channel) => [channel.name, sampleOf(channel)])),
    );
    const stateless = [...shapes.values()].filter(
      ({ device, entity }) =>
        /button|event|siren/.test(entity.platform) ||
        device.channels.find(({ name }) => name === entity.key)?.isWriteOnly,
    );
    const isStateless = new Set(stateless.map(({ device, entity }) => `${device.id}_${entity.key}`));
    await assertEventually(
      t,
      () => missing(({ state, unique_id }) => state !== 'unknown' || isStateless.has(unique_id)),
      [],
      'each entity shows a value',
      20_000,
    );
    await ha.stop();
    t.strictSame(ha.log, []);
    t.comment(`${shapes.size} shapes`);
  },
);
