import { channelOf, type Feature, nameIn } from '../../core/devices/feature.js';
import { type Entity, type FeatureTopics, multiChannelEntity } from './entity.js';
import { thermostatName } from './entity-names.js';
import { sensor } from './single-channel.js';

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

/** Off lasts until it is turned on, as for a thermostat. On heats now, and then the schedule takes over. */
export function waterHeater(feature: Feature, topics: FeatureTopics): Entity {
  const entity = multiChannelEntity(feature, 'water_heater', {
    // Assist cannot switch a water heater. The device's switch does that, and must be the only entity with its name.
    name: 'Control',
    ...heaterConfig(feature, topics),
    power_command_topic: topics.command,
    payload_on: JSON.stringify({ state: 'ON' }),
    payload_off: JSON.stringify({ mode: 'off' }),
  });
  return { ...entity, idSuffix: '' };
}

/** Without these, `climate.turn_on` sends the mode `heat`, which holds one temperature permanently. */
function powerConfig(feature: Feature, { device, set }: FeatureTopics): Entity['config'] {
  const { writable, values = [] } = channelOf(feature, 'mode') ?? {};
  // A plan that has no expiring override needs the thermostat's own schedule to stay off.
  const needsHeatMode = device.ruleChannels.includes('setpoint') && !device.leases?.setpoint;
  if (!writable || !values.includes('auto') || !values.includes('off') || needsHeatMode) return {};
  return { power_command_topic: set('mode'), payload_on: 'auto', payload_off: 'off' };
}

export function thermostat(feature: Feature, topics: FeatureTopics): Entity {
  const { state, set, template } = topics;
  const mode = channelOf(feature, 'mode');
  const preset = channelOf(feature, 'preset');
  const entity = multiChannelEntity(feature, 'climate', {
    ...(feature.part === undefined && { name: thermostatName(topics.device.name) }),
    ...heaterConfig(feature, topics),
    ...powerConfig(feature, topics),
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
  return { ...entity, idSuffix: feature.part ?? '' };
}

/** Home Assistant keeps long-term statistics only for sensors, and cannot ask a water heater for its temperature. */
export function temperatureSensors(feature: Feature, topics: FeatureTopics): Entity[] {
  const channel = channelOf(feature, 'temperature');
  if (!channel || (feature.kind !== 'thermostat' && feature.kind !== 'water_heater')) return [];
  const names = [channel.name, nameIn(feature.part, 'local_temperature')];
  const hasSensor = topics.device.features.some(
    ({ kind, channels }) => kind === 'sensor' && names.includes(channels[0].name),
  );
  if (hasSensor) return [];
  const label = ['Temperature', feature.part?.replaceAll('_', ' ')].join(' ').trim();
  const sensorChannel = { ...channel, label, unit: '°C', quantity: 'temperature' } as const;
  const entity = sensor({ kind: 'sensor', channels: [sensorChannel] }, topics);
  return [{ ...entity, config: { ...entity.config, value_template: topics.template('temperature') } }];
}
