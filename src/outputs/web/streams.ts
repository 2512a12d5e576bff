/** Server-sent events. Nothing is listened to, or gathered, while no page is open. */
import type { ServerResponse } from 'node:http';
import type { Device } from '../../core/devices/device.js';
import type { Gateway } from '../../core/gateway.js';
import type { Packet } from '../../core/ports/port-context.js';
import { every, SECOND, Timer } from '../../core/time/clock.js';
import { isoTime } from '../../core/time/local-time.js';
import { devicesOf, inboxOf, type News, portsOf, readingOf, type Traffic } from './views.js';

const BATCH = 100;
/** It also tells the page that the gateway is still there. */
const BEAT_EVERY = 3 * SECOND;
const MOST_FRAMES = 200;

/** `gather` gives what is new. A reader that is behind gets it later, as it then is. */
function stream(
  response: ServerResponse,
  gateway: Gateway,
  gather: () => unknown,
  onBeat: () => void,
  onEnd: () => void,
): () => void {
  const timer = new Timer(gateway.clock);
  const send = (): void => {
    if (!response.writableNeedDrain) response.write(`data: ${JSON.stringify(gather())}\n\n`);
  };
  const stopBeating = every(gateway.clock, BEAT_EVERY, () => {
    onBeat();
    send();
  });
  response.writeHead(200, { 'content-type': 'text/event-stream', 'x-accel-buffering': 'no' });
  response.once('close', () => {
    stopBeating();
    timer.clear();
    onEnd();
  });
  send();
  return () => {
    if (!timer.isSet) timer.set(BATCH, send);
  };
}

export function streamNews(response: ServerResponse, gateway: Gateway): void {
  const { devices } = gateway;
  const stale = new Set<keyof News>(['devices', 'ports', 'inbox', 'schema']);
  const changed = new Set<string>();
  const gather = (): News => {
    const updated = stale.has('devices') ? [] : [...changed].flatMap((id) => devices.get(id) ?? []);
    changed.clear();
    return {
      ...(stale.delete('devices') && { devices: devicesOf(gateway) }),
      ...(stale.delete('ports') && { ports: portsOf(gateway) }),
      ...(stale.delete('inbox') && { inbox: inboxOf(gateway) }),
      ...(stale.delete('schema') && { schema: { error: gateway.schema.error ?? null } }),
      readings: Object.fromEntries(updated.map((device) => [device.id, readingOf(gateway, device)])),
    };
  };
  const note = (part: keyof News) => (): void => {
    stale.add(part);
    flush();
  };
  const [deviceList, ports, inbox, schema] = [note('devices'), note('ports'), note('inbox'), note('schema')];
  const reading = ({ id }: Device): void => {
    changed.add(id);
    flush();
  };
  const listen = (verb: 'on' | 'off'): void => {
    devices[verb]('devices', deviceList)[verb]('state', reading)[verb]('availability', reading);
    gateway[verb]('port', ports)[verb]('inbox', inbox)[verb]('schema', schema);
  };
  const beat = (): void => {
    stale.add('ports');
    // A device that only repeats itself has still been heard.
    for (const device of devices.all) if (devices.msSinceHeard(device) < BEAT_EVERY) changed.add(device.id);
  };
  const flush = stream(response, gateway, gather, beat, () => listen('off'));
  listen('on');
}

export function streamTraffic(response: ServerResponse, gateway: Gateway): void {
  const frames: Traffic[] = [];
  const hear = (port: string, packet: Packet): void => {
    if (frames.length < MOST_FRAMES) frames.push({ ...packet, port, time: isoTime(gateway.clock.now()) });
    flush();
  };
  const flush = stream(
    response,
    gateway,
    () => frames.splice(0),
    () => {},
    () => gateway.off('packet', hear),
  );
  gateway.on('packet', hear);
}
