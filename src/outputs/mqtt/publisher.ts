/** Keeps the retained topics equal to the house. */

import type { Device } from '../../core/devices/device.js';
import type { Channel } from '../../core/devices/feature.js';
import type { Gateway } from '../../core/gateway.js';
import type { PortRunner } from '../../core/ports/port-runner.js';
import { type Cancel, type Clock, every, SECOND, Timer } from '../../core/time/clock.js';
import { isoTime } from '../../core/time/local-time.js';
import type { Session } from './session.js';
import type { Topics } from './topics.js';

const COUNTERS_EVERY = 10 * SECOND;
/** A busy street changes the inbox with every frame. */
const INBOX_SETTLES = SECOND / 2;
/** Home Assistant logs an error when a topic is emptied before it has let go of it. */
const CLEAR_AFTER = SECOND / 2;

function listChannel({ name, type, unit, min, max, step, values, fields, writable, assumed }: Channel): object {
  return {
    name,
    type,
    unit: unit ?? null,
    min: min ?? null,
    max: max ?? null,
    step,
    values,
    fields: fields?.map(listChannel),
    writable: writable ?? false,
    assumed,
  };
}

function listDevice({ id, port, address, model, name, area, parent, channels }: Device): object {
  return {
    id,
    port,
    address,
    model,
    name,
    area: area ?? null,
    parent: parent ?? null,
    channels: channels.map(listChannel),
  };
}

export function publishDevices(gateway: Gateway, session: Session, topics: Topics, clock: Clock): Cancel {
  const { devices } = gateway;
  const retain = (topic: string, content: unknown): void => session.publishRetained(topic, JSON.stringify(content));
  const inboxAlarm = new Timer(clock);
  const clearAlarm = new Timer(clock);
  const leaving = new Set<string>();

  const state = (device: Device): void => retain(topics.device(device.id, 'state'), devices.stateOf(device));
  const availability = (device: Device): void =>
    session.publishRetained(
      topics.device(device.id, 'availability'),
      devices.isAvailable(device) ? 'online' : 'offline',
    );
  const clearLeaving = (): void => {
    for (const id of [...leaving].filter((gone) => !devices.get(gone))) {
      session.publishRetained(topics.device(id, 'state'), '');
      session.publishRetained(topics.device(id, 'availability'), '');
    }
    leaving.clear();
  };
  const publishChanges = (changed: readonly Device[], removed: readonly Device[]): void => {
    for (const device of changed) {
      state(device);
      availability(device);
    }
    for (const { id } of removed) leaving.add(id);
    if (removed.length > 0) clearAlarm.set(CLEAR_AFTER, clearLeaving);
    retain(topics.devices, devices.all.map(listDevice));
  };
  const port = ({ id, status: { status, detail, message } }: PortRunner): void =>
    retain(topics.port(id), { status, detail: detail ?? null, message: message ?? null });
  const counters = (): void => {
    for (const each of gateway.ports.values()) retain(topics.counters(each.id), each.counters());
  };
  const inbox = (): void =>
    retain(
      topics.inbox,
      gateway.inbox
        .list()
        .map(({ port, address, model, last_seen }) => ({ port, address, model, last_seen: isoTime(last_seen) })),
    );
  const schema = (): void => {
    const { current, error } = gateway.schema;
    retain(topics.schema, error === undefined ? { ok: true } : { ok: false, error });
    if (current) session.allowStaleTopicRemoval();
  };

  devices.on('devices', publishChanges).on('state', state).on('availability', availability);
  devices.on('event', ({ id }, channel, type, details) =>
    session.publishEvent(topics.device(id, `event/${channel}`), JSON.stringify({ ...details, event_type: type })),
  );
  gateway.on('port', port).on('schema', schema);
  gateway.on('inbox', () => inboxAlarm.isSet || inboxAlarm.set(INBOX_SETTLES, inbox));
  for (const filter of [
    topics.device('+', 'state'),
    topics.device('+', 'availability'),
    topics.port('+'),
    topics.counters('+'),
  ]) {
    session.own(filter);
  }

  publishChanges(devices.all, []);
  gateway.ports.forEach(port);
  counters();
  inbox();
  schema();
  const stopCounting = every(clock, COUNTERS_EVERY, counters);
  return () => {
    stopCounting();
    inboxAlarm.clear();
    clearAlarm.clear();
    clearLeaving();
  };
}
