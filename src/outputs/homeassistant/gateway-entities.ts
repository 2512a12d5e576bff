/** The gateway is a device too. */
import type { PortRunner } from '../../core/ports/port-runner.js';
import type { Topics } from '../mqtt/topics.js';
import type { Entity } from './entity.js';

const JOINING_SECONDS = 240;

function joiningSwitch(port: string, topics: Topics): Entity {
  const config = {
    name: `Allow joining ${port}`,
    icon: 'mdi:access-point-plus',
    state_topic: topics.port(port),
    value_template: '{{ value_json.joining | default(none) }}',
    state_on: 'True',
    state_off: 'False',
    command_topic: topics.request('scan'),
    payload_on: JSON.stringify({ port, seconds: JOINING_SECONDS }),
    payload_off: JSON.stringify({ port, seconds: 0 }),
    entity_category: 'config',
  };
  return { platform: 'switch', key: `joining_${port}`, config };
}

function portEntities({ id: port, config: { driver } }: PortRunner, topics: Topics): Entity[] {
  const status = {
    name: `Port ${port}`,
    state_topic: topics.port(port),
    value_template: '{{ value_json.status }}',
    json_attributes_topic: topics.port(port),
    device_class: 'enum',
    options: ['connecting', 'online', 'offline'],
    entity_category: 'diagnostic',
  };
  const scan = {
    name: `Scan ${port}`,
    command_topic: topics.request('scan'),
    payload_press: JSON.stringify({ port }),
    entity_category: 'config',
  };
  return [
    { platform: 'sensor', key: `port_${port}`, config: status },
    { platform: 'button', key: `scan_${port}`, config: scan },
    ...(driver?.hasJoining ? [joiningSwitch(port, topics)] : []),
  ];
}

/** It is on while the file has a fault. */
function fileEntity(key: string, name: string, topic: string): Entity {
  const config = {
    name,
    state_topic: topic,
    value_template: '{{ value_json.ok }}',
    payload_on: 'False',
    payload_off: 'True',
    json_attributes_topic: topic,
    device_class: 'problem',
    entity_category: 'diagnostic',
  };
  return { platform: 'binary_sensor', key, config };
}

export function gatewayEntities(ports: readonly PortRunner[], topics: Topics): Entity[] {
  const inbox = {
    name: 'Inbox',
    state_topic: topics.inbox,
    value_template: '{{ value_json | count }}',
    state_class: 'measurement',
    icon: 'mdi:inbox',
    entity_category: 'diagnostic',
  };
  return [
    { platform: 'sensor', key: 'inbox', config: inbox },
    fileEntity('schema', 'Schema', topics.schema),
    fileEntity('settings', 'Settings', topics.settings),
    ...ports.flatMap((port) => portEntities(port, topics)),
  ];
}
