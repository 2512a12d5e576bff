/** The entities of features that have a single channel: settings, sensors and buttons. */
import type { Channel, Feature } from '../../core/devices/feature.js';
import { type Entity, entityName, type FeatureTopics } from './entity.js';

/** Home Assistant limits a number that has no range to 1 to 100. */
const NO_LIMIT = 2 ** 32;
const FINEST_STEP = 0.001;
/** Home Assistant's limit on the length of an entity's state. */
const LONGEST_STATE = 255;

/** A template renders JSON's `true` and `false` as `True` and `False`. */
function booleanPayloads({ isInverted }: Channel): Entity['config'] {
  return isInverted ? { payload_on: 'False', payload_off: 'True' } : { payload_on: 'True', payload_off: 'False' };
}

/** A select treats `none` as no value, so that option is shown as `(none)`. */
function selectOptions({ name, values = [] }: Channel): Entity['config'] {
  const none = values.find((value) => value.toLowerCase() === 'none');
  if (!none) return { options: values };
  return {
    options: values.map((value) => (value === none ? `(${none})` : value)),
    value_template: `{{ '(${none})' if value_json.${name} == '${none}' else value_json.${name} }}`,
    command_template: `{{ '${none}' if value == '(${none})' else value }}`,
  };
}

export function setting(feature: Feature, topics: FeatureTopics): Entity | undefined {
  const [channel] = feature.channels;
  const { name: key, type, min, max, step, unit } = channel;
  const command = { name: channel.label, command_topic: topics.set(key) };
  const base = { ...command, state_topic: topics.state, value_template: topics.template(key) };
  switch (type) {
    case 'action':
      return { platform: 'button', key, config: command };
    case 'text':
      return { platform: 'text', key, config: { ...base, min: min ?? 1, max: max && Math.min(max, LONGEST_STATE) } };
    case 'enum':
      return { platform: 'select', key, config: { ...base, ...selectOptions(channel) } };
    case 'boolean':
      return { platform: 'switch', key, config: { ...base, ...booleanPayloads(channel) } };
    case 'switch':
      return { platform: 'switch', key, config: base };
    case 'number': {
      const range = { min: min ?? -NO_LIMIT, max: max ?? NO_LIMIT, step: step && Math.max(step, FINEST_STEP) };
      return { platform: 'number', key, config: { ...base, ...range, unit_of_measurement: unit, mode: 'box' } };
    }
    default:
      // No platform can edit a structured value, so it becomes a sensor.
      return channel.isWriteOnly ? undefined : sensor(feature, topics);
  }
}

/** Every number's config has the key. With `null`, Home Assistant keeps no statistics. */
function stateClassOf({ isTotal, hasNoStatistics }: Channel): string | null {
  if (hasNoStatistics) return null;
  return isTotal ? 'total_increasing' : 'measurement';
}

/** Home Assistant 2025.4 does not know L/h as a flow rate, and its energy dashboard needs that class. */
function unitConfig({ name, unit, quantity }: Channel): Entity['config'] {
  if (quantity !== 'volume_flow_rate' || unit !== 'L/h') return { unit_of_measurement: unit };
  const value_template = `{{ none if value_json.${name} is none else (value_json.${name} / 60) | round(5) }}`;
  return { unit_of_measurement: 'L/min', value_template };
}

export function sensor({ channels: [channel] }: Feature, { state, template }: FeatureTopics): Entity {
  const { name: key, type, quantity, unit, values } = channel;
  const base = { name: entityName(channel), state_topic: state, value_template: template(key), device_class: quantity };
  switch (type) {
    case 'boolean':
      return { platform: 'binary_sensor', key, config: { ...base, ...booleanPayloads(channel) } };
    case 'switch':
      return { platform: 'binary_sensor', key, config: base };
    case 'enum':
      return { platform: 'sensor', key, config: { ...base, device_class: 'enum', options: values } };
    case 'time':
      return { platform: 'sensor', key, config: { ...base, device_class: 'timestamp' } };
    case 'number': {
      const state_class = stateClassOf(channel);
      const icon = unit === '%' && /(^|_)demand(_|$)/.test(key) ? 'mdi:radiator' : undefined;
      return { platform: 'sensor', key, config: { ...base, ...unitConfig(channel), state_class, icon } };
    }
    case 'text':
      return { platform: 'sensor', key, config: base };
    default: {
      const value_template = `{{ (value_json.${key} | string)[:${LONGEST_STATE}] }}`;
      return { platform: 'sensor', key, config: { ...base, value_template } };
    }
  }
}

export function event({ channels: [{ name, label, values }] }: Feature, topics: FeatureTopics): Entity {
  const config = { name: label, state_topic: topics.event(name), event_types: values, device_class: 'button' };
  return { platform: 'event', key: name, config };
}
