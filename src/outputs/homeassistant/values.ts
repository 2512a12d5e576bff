/** The features that are one channel. */
import type { Channel, Feature } from '../../core/devices/feature.js';
import { type Entity, nameOf, type Wiring } from './wiring.js';

/** A number with no range of its own would get 1 to 100. */
const NO_LIMIT = 2 ** 32;
const FINEST_STEP = 0.001;
/** Of any entity's state. */
const LONGEST_STATE = 255;

/** This is how a template spells JSON's `true` and `false`. */
function truth({ isInverted }: Channel): Entity['config'] {
  return isInverted ? { payload_on: 'False', payload_off: 'True' } : { payload_on: 'True', payload_off: 'False' };
}

/** A select takes the word `none` for no value, so that option goes by another. */
function options({ name, values = [] }: Channel): Entity['config'] {
  const none = values.find((value) => value.toLowerCase() === 'none');
  if (!none) return { options: values };
  return {
    options: values.map((value) => (value === none ? `(${none})` : value)),
    value_template: `{{ '(${none})' if value_json.${name} == '${none}' else value_json.${name} }}`,
    command_template: `{{ '${none}' if value == '(${none})' else value }}`,
  };
}

export function setting(feature: Feature, wiring: Wiring): Entity | undefined {
  const [channel] = feature.channels;
  const { name: key, type, min, max, step, unit } = channel;
  const command = { name: channel.label, command_topic: wiring.set(key) };
  const common = { ...command, state_topic: wiring.state, value_template: wiring.read(key) };
  switch (type) {
    case 'action':
      return { platform: 'button', key, config: command };
    case 'text':
      return { platform: 'text', key, config: { ...common, min: min ?? 1, max: max && Math.min(max, LONGEST_STATE) } };
    case 'enum':
      return { platform: 'select', key, config: { ...common, ...options(channel) } };
    case 'boolean':
      return { platform: 'switch', key, config: { ...common, ...truth(channel) } };
    case 'switch':
      return { platform: 'switch', key, config: common };
    case 'number': {
      const range = { min: min ?? -NO_LIMIT, max: max ?? NO_LIMIT, step: step && Math.max(step, FINEST_STEP) };
      return { platform: 'number', key, config: { ...common, ...range, unit_of_measurement: unit, mode: 'box' } };
    }
    default:
      // No platform takes a structure, so it can only be shown.
      return channel.isWriteOnly ? undefined : sensor(feature, wiring);
  }
}

export function sensor({ channels: [channel] }: Feature, { state, read }: Wiring): Entity {
  const { name: key, type, quantity, unit, values } = channel;
  const common = { name: nameOf(channel), state_topic: state, value_template: read(key), device_class: quantity };
  switch (type) {
    case 'boolean':
      return { platform: 'binary_sensor', key, config: { ...common, ...truth(channel) } };
    case 'switch':
      return { platform: 'binary_sensor', key, config: common };
    case 'enum':
      return { platform: 'sensor', key, config: { ...common, device_class: 'enum', options: values } };
    case 'time':
      return { platform: 'sensor', key, config: { ...common, device_class: 'timestamp' } };
    case 'number': {
      const state_class = channel.isTotal ? 'total_increasing' : 'measurement';
      return { platform: 'sensor', key, config: { ...common, unit_of_measurement: unit, state_class } };
    }
    case 'text':
      return { platform: 'sensor', key, config: common };
    default: {
      const value_template = `{{ (value_json.${key} | string)[:${LONGEST_STATE}] }}`;
      return { platform: 'sensor', key, config: { ...common, value_template } };
    }
  }
}

export function event({ channels: [{ name, label, values }] }: Feature, wiring: Wiring): Entity {
  const config = { name: label, state_topic: wiring.event(name), event_types: values, device_class: 'button' };
  return { platform: 'event', key: name, config };
}
