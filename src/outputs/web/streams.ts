/** Server-sent events. Nothing is listened to, or collected, while no page is open. */

import type { ServerResponse } from 'node:http';
import type { Device } from '../../core/devices/device.js';
import type { Gateway } from '../../core/gateway.js';
import { schemaFaultsOf } from '../../core/ports/port-config.js';
import type { Packet } from '../../core/ports/port-context.js';
import { every, SECOND, Timer } from '../../core/time/clock.js';
import { isoTime } from '../../core/time/local-time.js';
import { devicesOf, inboxOf, portsOf, readingOf, type StateUpdate, type Traffic } from './views.js';

const BATCH = 100;
/** It also tells the page that the gateway is still there. */
const HEARTBEAT_EVERY = 3 * SECOND;
const MOST_FRAMES = 200;

/** `collect` returns the changes. While the client is behind, nothing is collected, so it later gets only the newest state. */
function stream(
  response: ServerResponse,
  gateway: Gateway,
  collect: () => unknown,
  onHeartbeat: () => void,
  onEnd: () => void,
): () => void {
  const timer = new Timer(gateway.clock);
  const send = (): void => {
    if (!response.writableNeedDrain) response.write(`data: ${JSON.stringify(collect())}\n\n`);
  };
  const stopHeartbeat = every(gateway.clock, HEARTBEAT_EVERY, () => {
    onHeartbeat();
    send();
  });
  response.writeHead(200, { 'content-type': 'text/event-stream', 'x-accel-buffering': 'no' });
  response.once('close', () => {
    stopHeartbeat();
    timer.clear();
    onEnd();
  });
  send();
  return () => {
    if (!timer.isSet) timer.set(BATCH, send);
  };
}

export function streamUpdates(response: ServerResponse, gateway: Gateway): void {
  const { devices } = gateway;
  const stale = new Set<keyof StateUpdate>(['devices', 'ports', 'inbox', 'schema', 'settings']);
  const changed = new Set<string>();
  const collect = (): StateUpdate => {
    const updated = stale.has('devices') ? [] : [...changed].flatMap((id) => devices.get(id) ?? []);
    changed.clear();
    return {
      ...(stale.delete('devices') && { devices: devicesOf(gateway) }),
      ...(stale.delete('ports') && { ports: portsOf(gateway) }),
      ...(stale.delete('inbox') && { inbox: inboxOf(gateway) }),
      ...(stale.delete('schema') && { schema: { error: schemaFaultsOf(gateway.schema) ?? null } }),
      ...(stale.delete('settings') && { settings: { error: gateway.settingsError ?? null } }),
      readings: Object.fromEntries(updated.map((device) => [device.id, readingOf(gateway, device)])),
    };
  };
  const markStale = (part: keyof StateUpdate) => (): void => {
    stale.add(part);
    flush();
  };
  const deviceList = markStale('devices');
  const ports = markStale('ports');
  const inbox = markStale('inbox');
  const schema = markStale('schema');
  const settings = markStale('settings');
  const reading = ({ id }: Device): void => {
    changed.add(id);
    flush();
  };
  const listen = (verb: 'on' | 'off'): void => {
    devices[verb]('devices', deviceList)[verb]('state', reading)[verb]('availability', reading);
    gateway[verb]('port', ports)
      [verb]('ports', ports)
      [verb]('inbox', inbox)
      [verb]('schema', schema)
      [verb]('settings', settings);
  };
  const onHeartbeat = (): void => {
    stale.add('ports');
    // A device that repeats the same values has no state event, but its last_seen changes.
    for (const device of devices.all) if (devices.msSinceHeard(device) < HEARTBEAT_EVERY) changed.add(device.id);
  };
  const flush = stream(response, gateway, collect, onHeartbeat, () => listen('off'));
  listen('on');
}

export function streamTraffic(response: ServerResponse, gateway: Gateway): void {
  const frames: Traffic[] = [];
  const onPacket = (port: string, packet: Packet): void => {
    if (frames.length < MOST_FRAMES) frames.push({ ...packet, port, time: isoTime(gateway.clock.now()) });
    flush();
  };
  const flush = stream(
    response,
    gateway,
    () => frames.splice(0),
    () => {},
    () => gateway.off('packet', onPacket),
  );
  gateway.on('packet', onPacket);
}
