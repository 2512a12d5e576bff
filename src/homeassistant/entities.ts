/** From features to Home Assistant's platforms. Templates stay at `{{ value_json.key }}`, which Domoticz can read too. */
import type { Device } from '../core/device.js';
import type { Channel, Feature } from '../core/feature.js';
import type { Topics } from '../mqtt/topics.js';

export interface Entity {
  readonly platform: string;
  /** Tells it from the device's other entities, and is part of its unique id. It must never change. */
  readonly key: string;
  readonly config: Readonly<Record<string, unknown>>;
}

/** The topics of one device. */
interface Wiring {
  readonly device: Device;
  readonly state: string;
  /** Takes JSON with several channels. */
  readonly command: string;
  set(channel: string): string;
  event(channel: string): string;
}

function read(channel: string): string {
  return `{{ value_json.${channel} }}`;
}

function channelOf({ channels }: Feature, name: string): Channel | undefined {
  return channels.find((channel) => channel.name === name);
}

/** A `null` name marks the main entity, which goes by the name of its device. */
function nameOf({ name, label }: Channel): string | null {
  return name === 'state' ? null : label;
}

/** What a thermostat and a water heater have in common. */
function heater(feature: Feature, { state, set }: Wiring): Entity['config'] {
  const setpoint = channelOf(feature, 'setpoint');
  return {
    name: null,
    current_temperature_topic: state,
    current_temperature_template: read('temperature'),
    temperature_state_topic: state,
    temperature_state_template: read('setpoint'),
    temperature_command_topic: set('setpoint'),
    min_temp: setpoint?.min,
    max_temp: setpoint?.max,
    temperature_unit: 'C',
    precision: 0.1,
    modes: channelOf(feature, 'mode')?.values,
    mode_state_topic: state,
    mode_state_template: read('mode'),
    mode_command_topic: set('mode'),
  };
}

function thermostat(feature: Feature, wiring: Wiring): Entity {
  const preset = channelOf(feature, 'preset');
  const config = {
    ...heater(feature, wiring),
    temp_step: channelOf(feature, 'setpoint')?.step,
    ...(preset && {
      // Home Assistant adds `none` itself, and refuses an entity that lists it.
      preset_modes: preset.values?.filter((value) => value !== 'none'),
      preset_mode_state_topic: wiring.state,
      preset_mode_value_template: read('preset'),
      preset_mode_command_topic: wiring.set('preset'),
    }),
    ...(channelOf(feature, 'action') && { action_topic: wiring.state, action_template: read('action') }),
  };
  return { platform: 'climate', key: 'thermostat', config };
}

function onOff({ channels: [channel] }: Feature, { device, state, set }: Wiring): Entity {
  const role = channel.name === 'state' ? device.role : undefined;
  const common = {
    name: nameOf(channel),
    state_topic: state,
    command_topic: set(channel.name),
    optimistic: channel.assumed,
  };
  const template = read(channel.name);
  if (role === 'light' || role === 'fan') {
    return { platform: role, key: channel.name, config: { ...common, state_value_template: template } };
  }
  if (role === 'valve') {
    const words = { payload_open: 'ON', payload_close: 'OFF', state_open: 'ON', state_closed: 'OFF' };
    return { platform: role, key: channel.name, config: { ...common, ...words, value_template: template } };
  }
  return { platform: 'switch', key: channel.name, config: { ...common, value_template: template, device_class: role } };
}

function fan(feature: Feature, { state, set }: Wiring): Entity {
  const config = {
    name: null,
    state_topic: state,
    state_value_template: read('state'),
    command_topic: set('state'),
    preset_modes: channelOf(feature, 'mode')?.values,
    preset_mode_state_topic: state,
    preset_mode_value_template: read('mode'),
    preset_mode_command_topic: set('mode'),
  };
  return { platform: 'fan', key: 'fan', config };
}

/** The JSON schema reads and writes our own keys, so it needs no template. */
function light(_feature: Feature, { state, command }: Wiring): Entity {
  const config = {
    name: null,
    schema: 'json',
    state_topic: state,
    command_topic: command,
    supported_color_modes: ['brightness'],
    brightness_scale: 100,
    flash: false,
  };
  return { platform: 'light', key: 'light', config };
}

function cover(feature: Feature, { state, set }: Wiring): Entity {
  const position = { position_topic: state, position_template: read('position'), set_position_topic: set('position') };
  const config = {
    name: null,
    device_class: 'blind',
    command_topic: set('state'),
    state_topic: state,
    value_template: read('moving'),
  };
  return { platform: 'cover', key: 'cover', config: { ...config, ...(channelOf(feature, 'position') && position) } };
}

function setting(feature: Feature, wiring: Wiring): Entity {
  const [channel] = feature.channels;
  const { name: key, type, min, max, step, unit, values } = channel;
  const common = {
    name: channel.label,
    state_topic: wiring.state,
    value_template: read(key),
    command_topic: wiring.set(key),
  };
  if (type === 'action')
    return { platform: 'button', key, config: { name: channel.label, command_topic: wiring.set(key) } };
  if (type === 'text') return { platform: 'text', key, config: { ...common, min: min ?? 1, max } };
  if (type === 'enum') return { platform: 'select', key, config: { ...common, options: values } };
  if (type === 'boolean')
    return { platform: 'switch', key, config: { ...common, payload_on: 'True', payload_off: 'False' } };
  return { platform: 'number', key, config: { ...common, min, max, step, unit_of_measurement: unit, mode: 'box' } };
}

function sensor({ channels: [channel] }: Feature, { state }: Wiring): Entity {
  const { name: key, type, quantity, unit, values } = channel;
  const common = { name: nameOf(channel), state_topic: state, value_template: read(key), device_class: quantity };
  switch (type) {
    case 'boolean':
      // This is how a template spells JSON's `true` and `false`.
      return { platform: 'binary_sensor', key, config: { ...common, payload_on: 'True', payload_off: 'False' } };
    case 'switch':
      return { platform: 'binary_sensor', key, config: common };
    case 'enum':
      return { platform: 'sensor', key, config: { ...common, device_class: 'enum', options: values } };
    case 'time':
      return { platform: 'sensor', key, config: { ...common, device_class: 'timestamp' } };
    case 'text':
      return { platform: 'sensor', key, config: common };
    default:
      return {
        platform: 'sensor',
        key,
        config: {
          ...common,
          unit_of_measurement: unit,
          state_class: channel.isTotal ? 'total_increasing' : 'measurement',
        },
      };
  }
}

const PLATFORMS: Readonly<Record<Feature['kind'], (feature: Feature, wiring: Wiring) => Entity>> = {
  thermostat,
  water_heater: (feature, wiring) => ({
    platform: 'water_heater',
    key: 'water_heater',
    config: heater(feature, wiring),
  }),
  fan,
  light,
  cover,
  switch: onOff,
  setting,
  sensor,
  button: ({ channels: [{ name, label, values }] }, { event }) => ({
    platform: 'event',
    key: name,
    config: { name: label, state_topic: event(name), event_types: values, device_class: 'button' },
  }),
};

export function entitiesOf(device: Device, topics: Topics): Entity[] {
  const wiring: Wiring = {
    device,
    state: topics.device(device.id, 'state'),
    command: topics.device(device.id, 'set'),
    set: (channel) => topics.device(device.id, `set/${channel}`),
    event: (channel) => topics.device(device.id, `event/${channel}`),
  };
  return device.features.map((feature) => {
    const entity = PLATFORMS[feature.kind](feature, wiring);
    return { ...entity, config: { ...entity.config, entity_category: feature.category } };
  });
}
