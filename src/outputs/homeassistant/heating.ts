import { channelOf, type Feature } from '../../core/devices/feature.js';
import { type Entity, type FeatureTopics, multiChannelEntity } from './entity.js';

/** Home Assistant refuses a thermostat that lists any other mode. */
const HVAC_MODES = ['auto', 'heat', 'cool', 'off', 'dry', 'fan_only'];

/** What a thermostat and a water heater have in common. */
function heaterConfig(feature: Feature, { state, set, template }: FeatureTopics): Entity['config'] {
  const setpoint = channelOf(feature, 'setpoint');
  return {
    current_temperature_topic: state,
    current_temperature_template: template('temperature'),
    temperature_state_topic: state,
    temperature_state_template: template('setpoint'),
    temperature_command_topic: set('setpoint'),
    min_temp: setpoint?.min,
    max_temp: setpoint?.max,
    temperature_unit: 'C',
    precision: 0.1,
    modes: channelOf(feature, 'mode')?.values,
    mode_state_topic: state,
    mode_state_template: template('mode'),
    mode_command_topic: set('mode'),
  };
}

export function waterHeater(feature: Feature, topics: FeatureTopics): Entity {
  return multiChannelEntity(feature, 'water_heater', heaterConfig(feature, topics));
}

export function thermostat(feature: Feature, topics: FeatureTopics): Entity {
  const { state, set, template } = topics;
  const mode = channelOf(feature, 'mode');
  const preset = channelOf(feature, 'preset');
  return multiChannelEntity(feature, 'climate', {
    ...heaterConfig(feature, topics),
    temp_step: channelOf(feature, 'setpoint')?.step,
    modes: mode?.values?.filter((value) => HVAC_MODES.includes(value)) ?? ['heat'],
    ...(!mode && { mode_state_template: 'heat' }),
    ...(!mode?.writable && { mode_command_topic: undefined }),
    ...(preset && {
      // Home Assistant adds `none` itself, and refuses an entity that lists it.
      preset_modes: preset.values?.filter((value) => value !== 'none'),
      preset_mode_state_topic: state,
      preset_mode_value_template: template('preset'),
      preset_mode_command_topic: set('preset'),
    }),
    ...(channelOf(feature, 'action') && { action_topic: state, action_template: template('action') }),
  });
}
