/**
 * Home Assistant's JSON light has no templates. It reads only keys without a part, such as `brightness`, and logs a
 * warning for an unknown colour. So a colour light, or one of a device's several lights, gets a view: its own state
 * and command topics, which use those keys and leave out unknown values.
 */
import type { Device } from '../../core/devices/device.js';
import { channelOf, type Feature, nameIn, type Value, type Values } from '../../core/devices/feature.js';
import type { Gateway } from '../../core/gateway.js';
import { isRecord } from '../../core/scalars.js';
import { type Commander, jsonInput } from '../mqtt/commands.js';
import type { Session } from '../mqtt/session.js';
import type { Topics } from '../mqtt/topics.js';

export function needsView(feature: Feature): boolean {
  return feature.kind === 'light' && (feature.part !== undefined || channelOf(feature, 'color_mode') !== undefined);
}

export function viewOf({ part }: Feature, values: Values): object {
  const read = (role: string): Value | undefined => values[nameIn(part, role)] ?? undefined;
  const color_mode = read('color_mode');
  const color_temp = read('color_temp');
  const color = read('color');
  // Each letter of the modes `xy` and `hs` is a key of `color`.
  const isColorKnown =
    color_mode === 'color_temp' ? color_temp : isRecord(color) && [...String(color_mode)].every((key) => key in color);
  return {
    state: read('state') ?? null,
    brightness: read('brightness'),
    ...(isColorKnown && { color_mode, color_temp, color }),
  };
}

export function serveLightViews(gateway: Gateway, session: Session, topics: Topics, command: Commander): void {
  const { devices } = gateway;
  const topicsByDevice = new Map<string, readonly string[]>();
  const publish = (device: Device, features = device.features): void => {
    const views = new Map(
      features
        .filter(needsView)
        .map((light) => [
          topics.device(device.id, `light/${nameIn(light.part, 'light')}`),
          JSON.stringify(viewOf(light, devices.stateOf(device))),
        ]),
    );
    for (const topic of topicsByDevice.get(device.id) ?? []) if (!views.has(topic)) session.clearLater(topic);
    for (const [topic, view] of views) session.publishRetained(topic, view);
    if (views.size > 0) topicsByDevice.set(device.id, [...views.keys()]);
    else topicsByDevice.delete(device.id);
  };
  devices.on('state', (device) => publish(device));
  devices.on('devices', (changed, removed) => {
    for (const device of removed) publish(device, []);
    for (const device of changed) publish(device);
  });
  for (const device of devices.all) publish(device);

  session.subscribe(topics.device('+', 'light/+/set'), (payload, [id = '', key = '']) => {
    const part = key.slice('light_'.length) || undefined;
    if (payload.length === 0) return;
    void command(id, jsonInput(payload), ({ fields }) => {
      const values = Object.entries(fields).map(([role, value]) => [nameIn(part, role), value]);
      return gateway.set(id, Object.fromEntries(values));
    });
  });
}
