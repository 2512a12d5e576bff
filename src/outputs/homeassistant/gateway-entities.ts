/** The gateway is a device too. */
import type { Topics } from '../mqtt/topics.js';
import type { Entity } from './entity.js';

function portEntities(port: string, topics: Topics): Entity[] {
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

export function gatewayEntities(ports: readonly string[], topics: Topics): Entity[] {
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
