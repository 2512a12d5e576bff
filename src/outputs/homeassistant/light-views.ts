/**
 * Home Assistant's JSON light has no templates. It knows only the plain keys, and warns of a colour that is unknown.
 * So a light with colours, or one of several, has topics of its own, with what is known under those keys.
 */
import type { Device } from '../../core/devices/device.js';
import { channelOf, type Feature, nameIn, type Values } from '../../core/devices/feature.js';
import type { Gateway } from '../../core/gateway.js';
import { isRecord } from '../../core/scalars.js';
import { type Commander, jsonInput } from '../mqtt/commands.js';
import type { Session } from '../mqtt/session.js';
import type { Topics } from '../mqtt/topics.js';

export function needsView(feature: Feature): boolean {
  return feature.kind === 'light' && (feature.part !== undefined || channelOf(feature, 'color_mode') !== undefined);
}

export function viewOf({ part }: Feature, values: Values): object {
  const [state, brightness, color_mode, color_temp, color] = [
    'state',
    'brightness',
    'color_mode',
    'color_temp',
    'color',
  ].map((role) => values[nameIn(part, role)] ?? undefined);
  // The modes `xy` and `hs` are named after their keys.
  const isKnown =
    color_mode === 'color_temp' ? color_temp : isRecord(color) && [...String(color_mode)].every((key) => key in color);
  return { state: state ?? null, brightness, ...(isKnown && { color_mode, color_temp, color }) };
}

export function serveLightViews(gateway: Gateway, session: Session, topics: Topics, command: Commander): void {
  const { devices } = gateway;
  const held = new Map<string, readonly string[]>();
  const publish = (device: Device, features = device.features): void => {
    const views = new Map(
      features
        .filter(needsView)
        .map((light) => [
          topics.device(device.id, `light/${nameIn(light.part, 'light')}`),
          JSON.stringify(viewOf(light, devices.stateOf(device))),
        ]),
    );
    for (const topic of held.get(device.id) ?? []) if (!views.has(topic)) session.publishRetained(topic, '');
    for (const [topic, view] of views) session.publishRetained(topic, view);
    if (views.size > 0) held.set(device.id, [...views.keys()]);
    else held.delete(device.id);
  };
  devices.on('state', (device) => publish(device));
  devices.on('devices', (changed, removed) => {
    for (const device of removed) publish(device, []);
    for (const device of changed) publish(device);
  });
  for (const device of devices.all) publish(device);

  session.subscribe(topics.device('+', 'light/+/set'), (payload, [id = '', key = '']) => {
    const part = key.slice('light_'.length) || undefined;
    if (payload.length > 0)
      void command(id, jsonInput(payload), ({ fields }) =>
        gateway.set(id, Object.fromEntries(Object.entries(fields).map(([role, value]) => [nameIn(part, role), value]))),
      );
  });
}
