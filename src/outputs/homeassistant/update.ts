/** A device's firmware: the `update` entity, the button that checks, and the sensor that says how either ended. */
import { type Feature, sensor as sensorFeature } from '../../core/devices/feature.js';
import type { Entity, FeatureTopics } from './entity.js';
import { sensor } from './single-channel.js';

/** Home Assistant refuses `null` as a version, and shows the entity as unknown until it has both versions. */
const STATE_TEMPLATE = [
  '{"in_progress":{{ (value_json.firmware_progress is not none) | to_json }}',
  ',"update_percentage":{{ value_json.firmware_progress | to_json }}',
  '{% if value_json.firmware_installed %},"installed_version":{{ value_json.firmware_installed | to_json }}{% endif %}',
  '{% if value_json.firmware_latest %},"latest_version":{{ value_json.firmware_latest | to_json }}{% endif %}',
  '}',
].join('');

export function update({ requests }: Feature, { device, state, request }: FeatureTopics): Entity {
  const config = {
    name: 'Firmware',
    device_class: 'firmware',
    state_topic: state,
    value_template: STATE_TEMPLATE,
    command_topic: requests && request(requests.install),
    payload_install: JSON.stringify({ id: device.id }),
  };
  return { platform: 'update', key: 'update', config };
}

export function updateStatusAndCheckButton(
  { kind, requests, channels: [status] }: Feature,
  topics: FeatureTopics,
): Entity[] {
  if (kind !== 'update' || !requests) return [];
  const statusSensor = sensor(sensorFeature(status), topics);
  const check = {
    name: 'Check for firmware',
    icon: 'mdi:update',
    command_topic: topics.request(requests.check),
    payload_press: JSON.stringify({ id: topics.device.id }),
    entity_category: 'config',
  };
  return [
    { ...statusSensor, config: { ...statusSensor.config, entity_category: 'diagnostic' } },
    { platform: 'button', key: 'check_firmware', config: check },
  ];
}
