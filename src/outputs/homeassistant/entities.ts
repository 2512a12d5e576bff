/** Converts a device's features to Home Assistant entities. */
import type { Device } from '../../core/devices/device.js';
import { type Feature, nameIn } from '../../core/devices/feature.js';
import type { Topics } from '../mqtt/topics.js';
import { cover, fan, light, lock, onOff, siren } from './actuators.js';
import type { Entity, FeatureTopics } from './entity.js';
import { thermostat, waterHeater } from './heating.js';
import { event, sensor, setting } from './single-channel.js';

export const TRIGGER_PLATFORM = 'device_automation';

const PLATFORMS: Readonly<Record<Feature['kind'], (feature: Feature, topics: FeatureTopics) => Entity | undefined>> = {
  thermostat,
  water_heater: waterHeater,
  fan,
  light,
  cover,
  lock,
  siren,
  switch: onOff,
  setting,
  sensor,
  button: event,
};

/** A button imported from another gateway keeps its device triggers, because automations may use them. */
function triggersOf({ kind, former, channels: [{ name, values = [] }] }: Feature, topics: FeatureTopics): Entity[] {
  if (kind !== 'button' || !former) return [];
  return values
    .filter((value) => /^[\w-]+$/.test(value))
    .map((value) => ({
      platform: TRIGGER_PLATFORM,
      key: `${name}_${value}`,
      former: { ...former, object: `${former.object}_${value}` },
      config: {
        automation_type: 'trigger',
        type: former.object,
        subtype: value,
        topic: topics.event(name),
        payload: value,
        value_template: '{{ value_json.event_type }}',
      },
    }));
}

export function entitiesOf(device: Device, topics: Topics): Entity[] {
  return device.features.flatMap((feature) => {
    const { kind, part, category, former } = feature;
    const featureTopics: FeatureTopics = {
      device,
      state: topics.device(device.id, 'state'),
      command: topics.device(device.id, 'set'),
      set: (role) => topics.device(device.id, `set/${nameIn(part, role)}`),
      template: (role) => `{{ value_json.${nameIn(part, role)} }}`,
      event: (channel) => topics.device(device.id, `event/${channel}`),
      light: (key) => topics.device(device.id, `light/${key}`),
    };
    const entity = PLATFORMS[kind](feature, featureTopics);
    if (!entity) return [];
    // Home Assistant refuses a sensor in the category `config`.
    const entity_category = category && entity.platform.endsWith('sensor') ? 'diagnostic' : category;
    return [
      { ...entity, former, config: { ...entity.config, entity_category } },
      ...triggersOf(feature, featureTopics),
    ];
  });
}
