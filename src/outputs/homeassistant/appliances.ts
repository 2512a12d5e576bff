/** What is switched, dimmed or moved. */
import { channelOf, type Feature, nameIn } from '../../core/devices/feature.js';
import { needsView } from './light-views.js';
import { type Entity, nameOf, type Wiring, whole } from './wiring.js';

export function onOff({ channels: [channel] }: Feature, { device, state, set, read }: Wiring): Entity {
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

export function fan(feature: Feature, { state, set, read }: Wiring): Entity {
  const [mode, speed] = [channelOf(feature, 'mode'), channelOf(feature, 'speed')];
  return whole(feature, 'fan', {
    state_topic: state,
    state_value_template: read('state'),
    command_topic: set('state'),
    ...(mode && {
      preset_modes: mode.values,
      preset_mode_state_topic: state,
      preset_mode_value_template: read('mode'),
      preset_mode_command_topic: set('mode'),
    }),
    ...(speed && {
      speed_range_max: speed.max,
      percentage_state_topic: state,
      percentage_value_template: read('speed'),
      percentage_command_topic: set('speed'),
    }),
  });
}

/** The JSON schema reads and writes our own keys, so it needs no template. */
export function light(feature: Feature, wiring: Wiring): Entity {
  const view = needsView(feature) ? wiring.light(nameIn(feature.part, 'light')) : undefined;
  const white = channelOf(feature, 'color_temp');
  return whole(feature, 'light', {
    schema: 'json',
    state_topic: view ?? wiring.state,
    command_topic: view ? `${view}/set` : wiring.command,
    supported_color_modes: channelOf(feature, 'color_mode')?.values ?? [
      channelOf(feature, 'brightness') ? 'brightness' : 'onoff',
    ],
    brightness_scale: 100,
    min_mireds: white?.min,
    max_mireds: white?.max,
    optimistic: channelOf(feature, 'state')?.assumed,
    flash: false,
  });
}

export function cover(feature: Feature, { state, set, read }: Wiring): Entity {
  const [moving, position, tilt] = ['moving', 'position', 'tilt'].map((role) => channelOf(feature, role));
  // This platform warns of a number that is unknown, and ignores an empty one.
  const number = (role: string): string => read(role).replace(' }}', " | replace('None', '') }}");
  // It would judge `stopped` by the position before the one that comes with it.
  const motion = "{{ value_json.state if value_json.moving == 'stopped' else value_json.moving }}";
  return whole(feature, 'cover', {
    device_class: 'blind',
    command_topic: set('state'),
    ...((moving || !position) && {
      state_topic: state,
      value_template: moving ? motion : read('state'),
      state_open: 'OPEN',
      state_closed: 'CLOSE',
      state_stopped: 'STOP',
    }),
    ...(position && {
      position_topic: state,
      position_template: number('position'),
      set_position_topic: set('position'),
    }),
    ...(tilt && { tilt_status_topic: state, tilt_status_template: number('tilt'), tilt_command_topic: set('tilt') }),
  });
}

export function lock(feature: Feature, { state, set, read }: Wiring): Entity {
  return whole(feature, 'lock', {
    state_topic: state,
    value_template: read('state'),
    command_topic: set('state'),
    state_locked: 'LOCK',
    state_unlocked: 'UNLOCK',
  });
}

/** Its commands are JSON with our own keys. A siren does not say whether it sounds. */
export function siren(feature: Feature, { command, set }: Wiring): Entity {
  const details = {
    command_topic: command,
    available_tones: channelOf(feature, 'tone')?.values,
    support_duration: channelOf(feature, 'duration') !== undefined,
  };
  const plain = { command_topic: set('state'), command_template: '{{ value }}', support_duration: false };
  return whole(feature, 'siren', { ...(feature.part ? plain : details), support_volume_set: false, optimistic: true });
}
