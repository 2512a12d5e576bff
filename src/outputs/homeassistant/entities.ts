/** Converts a device's features to Home Assistant entities. */
import type { Device } from '../../core/devices/device.js';
import { type Feature, nameIn } from '../../core/devices/feature.js';
import type { Topics } from '../mqtt/topics.js';
import { cover, fan, light, lock, onOff, siren } from './actuators.js';
import type { Entity, FeatureTopics } from './entity.js';
import { withoutRepeatedNames } from './entity-names.js';
import { temperatureSensors, thermostat, waterHeater } from './heating.js';
import { event, sensor, setting } from './single-channel.js';
import { triggersOf } from './triggers.js';
import { update, updateStatusAndCheckButton } from './update.js';
import { visibilityOf } from './visibility.js';

const PLATFORMS: Readonly<Record<Feature['kind'], (feature: Feature, topics: FeatureTopics) => Entity | undefined>> = {
  thermostat,
  water_heater: waterHeater,
  fan,
  light,
  cover,
  lock,
  siren,
  update,
  switch: onOff,
  setting,
  sensor,
  button: event,
};

export function entitiesOf(device: Device, topics: Topics): Entity[] {
  const entities = device.features.flatMap((feature) => {
    const { kind, part, former } = feature;
    const featureTopics: FeatureTopics = {
      device,
      state: topics.device(device.id, 'state'),
      command: topics.device(device.id, 'set'),
      set: (role) => topics.device(device.id, `set/${nameIn(part, role)}`),
      template: (role) => `{{ value_json.${nameIn(part, role)} }}`,
      event: (channel) => topics.device(device.id, `event/${channel}`),
      light: (key) => topics.device(device.id, `light/${key}`),
      request: (name) => topics.request(name),
    };
    const entity = PLATFORMS[kind](feature, featureTopics);
    if (!entity) return [];
    return [
      { ...entity, former, config: { ...entity.config, ...visibilityOf(feature, entity, device) } },
      ...temperatureSensors(feature, featureTopics),
      ...updateStatusAndCheckButton(feature, featureTopics),
      ...triggersOf(feature, featureTopics),
    ];
  });
  return withoutRepeatedNames(entities, device.name);
}
