/** The entities of switches, fans, lights, covers, locks and sirens. */
import { type Channel, channelOf, type Feature, nameIn } from '../../core/devices/feature.js';
import { type Entity, entityName, type FeatureTopics, multiChannelEntity } from './entity.js';
import { needsView } from './light-views.js';

export function onOff({ channels: [channel] }: Feature, { device, state, set, template }: FeatureTopics): Entity {
  const role = channel.name === 'state' ? device.role : undefined;
  const base = {
    name: entityName(channel),
    state_topic: state,
    command_topic: set(channel.name),
    optimistic: channel.assumed,
  };
  const stateTemplate = template(channel.name);
  if (role === 'light' || role === 'fan') {
    return { platform: role, key: channel.name, config: { ...base, state_value_template: stateTemplate } };
  }
  if (role === 'valve') {
    const payloads = { payload_open: 'ON', payload_close: 'OFF', state_open: 'ON', state_closed: 'OFF' };
    return { platform: role, key: channel.name, config: { ...base, ...payloads, value_template: stateTemplate } };
  }
  return {
    platform: 'switch',
    key: channel.name,
    config: { ...base, value_template: stateTemplate, device_class: role },
  };
}

/** Sets of modes that are a fan's speeds, from slow to fast. */
const SPEED_MODES = [['low', 'medium', 'high'], ['normal', 'boost'], [...'123456789']];

/** Asked for a percentage, Home Assistant fails on a fan that has none. So its modes stand for percentages. */
function percentageOfModes({ name, values = [] }: Channel, { state, set }: FeatureTopics): Entity['config'] {
  const speeds = SPEED_MODES.map((modes) => modes.filter((mode) => values.includes(mode))).find(
    ({ length }) => length > 1,
  );
  if (!speeds) return {};
  const modes = [values.includes('off') ? 'off' : speeds[0], ...speeds];
  const numbers = Object.fromEntries(modes.map((mode, number) => [mode, number]));
  return {
    speed_range_max: speeds.length,
    percentage_state_topic: state,
    percentage_value_template: `{{ ${JSON.stringify(numbers)}.get(value_json.${name}) }}`,
    percentage_command_topic: set('mode'),
    percentage_command_template: `{{ ${JSON.stringify(modes)}[value] }}`,
  };
}

export function fan(feature: Feature, topics: FeatureTopics): Entity {
  const { state, set, template } = topics;
  const mode = channelOf(feature, 'mode');
  const speed = channelOf(feature, 'speed');
  return multiChannelEntity(feature, 'fan', {
    state_topic: state,
    state_value_template: template('state'),
    command_topic: set('state'),
    ...(mode && {
      preset_modes: mode.values,
      preset_mode_state_topic: state,
      preset_mode_value_template: template('mode'),
      preset_mode_command_topic: set('mode'),
    }),
    ...(mode && !speed && percentageOfModes(mode, topics)),
    ...(speed && {
      speed_range_max: speed.max,
      percentage_state_topic: state,
      percentage_value_template: template('speed'),
      percentage_command_topic: set('speed'),
    }),
  });
}

/** Home Assistant's JSON light uses the same keys as Hearthgate, so it needs no templates. */
export function light(feature: Feature, topics: FeatureTopics): Entity {
  const viewTopic = needsView(feature) ? topics.light(nameIn(feature.part, 'light')) : undefined;
  const colorTemp = channelOf(feature, 'color_temp');
  return multiChannelEntity(feature, 'light', {
    schema: 'json',
    state_topic: viewTopic ?? topics.state,
    command_topic: viewTopic ? `${viewTopic}/set` : topics.command,
    supported_color_modes: channelOf(feature, 'color_mode')?.values ?? [
      channelOf(feature, 'brightness') ? 'brightness' : 'onoff',
    ],
    brightness_scale: 100,
    min_mireds: colorTemp?.min,
    max_mireds: colorTemp?.max,
    optimistic: channelOf(feature, 'state')?.assumed,
    flash: false,
  });
}

export function cover(feature: Feature, { state, set, template }: FeatureTopics): Entity {
  const moving = channelOf(feature, 'moving');
  const position = channelOf(feature, 'position');
  const tilt = channelOf(feature, 'tilt');
  // The cover platform logs a warning for a number that is `None`, but ignores an empty string.
  const numberTemplate = (role: string): string => template(role).replace(' }}', " | replace('None', '') }}");
  // Given `stopped`, Home Assistant would derive open or closed from the previous position, not the new one.
  const motionTemplate = "{{ value_json.state if value_json.moving == 'stopped' else value_json.moving }}";
  return multiChannelEntity(feature, 'cover', {
    device_class: 'blind',
    command_topic: set('state'),
    ...((moving || !position) && {
      state_topic: state,
      value_template: moving ? motionTemplate : template('state'),
      state_open: 'OPEN',
      state_closed: 'CLOSE',
      state_stopped: 'STOP',
    }),
    ...(position && {
      position_topic: state,
      position_template: numberTemplate('position'),
      set_position_topic: set('position'),
    }),
    ...(tilt && {
      tilt_status_topic: state,
      tilt_status_template: numberTemplate('tilt'),
      tilt_command_topic: set('tilt'),
    }),
  });
}

export function lock(feature: Feature, { state, set, template }: FeatureTopics): Entity {
  return multiChannelEntity(feature, 'lock', {
    state_topic: state,
    value_template: template('state'),
    command_topic: set('state'),
    state_locked: 'LOCK',
    state_unlocked: 'UNLOCK',
  });
}

/** Home Assistant sends JSON with the same keys as Hearthgate's. A siren does not report whether it is sounding. */
export function siren(feature: Feature, { command, set }: FeatureTopics): Entity {
  const jsonCommands = {
    command_topic: command,
    available_tones: channelOf(feature, 'tone')?.values,
    support_duration: channelOf(feature, 'duration') !== undefined,
  };
  const onOffCommands = { command_topic: set('state'), command_template: '{{ value }}', support_duration: false };
  return multiChannelEntity(feature, 'siren', {
    ...(feature.part ? onOffCommands : jsonCommands),
    support_volume_set: false,
    optimistic: true,
  });
}
