/** Keeps the retained topics equal to the state of the gateway. */
import type { Device } from '../../core/devices/device.js';
import type { Channel } from '../../core/devices/feature.js';
import type { Gateway } from '../../core/gateway.js';
import { schemaFaultsOf } from '../../core/ports/port-config.js';
import type { PortRunner } from '../../core/ports/port-runner.js';
import { type Cancel, type Clock, every, SECOND, Timer } from '../../core/time/clock.js';
import { isoTime } from '../../core/time/local-time.js';
import type { Session } from './session.js';
import type { Topics } from './topics.js';

const COUNTERS_EVERY = 10 * SECOND;
/** With many neighbours, every frame changes the inbox. */
const INBOX_AT_MOST_EVERY = SECOND / 2;
const DEVICE_TOPICS = ['state', 'availability', 'status'] as const;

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

function fileStatus(error: string | undefined, warnings: readonly string[] = []): string {
  return JSON.stringify({ ok: error === undefined, error, ...(warnings.length > 0 && { warnings }) });
}

function publishDevices({ devices }: Gateway, session: Session, topics: Topics): void {
  const publishState = (device: Device): void =>
    session.publishRetained(topics.device(device.id, 'state'), JSON.stringify(devices.stateOf(device)));
  const publishAvailability = (device: Device): void => {
    const problem = devices.problemOf(device);
    const status = problem ? JSON.stringify({ status: 'offline', ...problem }) : '';
    session.publishRetained(
      topics.device(device.id, 'availability'),
      devices.isAvailable(device) ? 'online' : 'offline',
    );
    session.publishRetained(topics.device(device.id, 'status'), status);
  };
  const publishChanges = (changed: readonly Device[], removed: readonly Device[]): void => {
    for (const device of changed) {
      publishState(device);
      publishAvailability(device);
    }
    for (const { id } of removed) for (const leaf of DEVICE_TOPICS) session.clearLater(topics.device(id, leaf));
    session.publishRetained(topics.devices, JSON.stringify(devices.all.map(listDevice)));
  };
  devices.on('devices', publishChanges).on('state', publishState).on('availability', publishAvailability);
  devices.on('event', ({ id }, channel, type, details) =>
    session.publishEvent(topics.device(id, `event/${channel}`), JSON.stringify({ ...details, event_type: type })),
  );
  for (const leaf of DEVICE_TOPICS) session.own(topics.device('+', leaf));
  publishChanges(devices.all, []);
}

function publishPorts(gateway: Gateway, session: Session, topics: Topics, clock: Clock): Cancel {
  const publishedIds = new Set<string>();
  const publishStatus = ({ id, status: { status, detail, message, joining } }: PortRunner): void => {
    publishedIds.add(id);
    session.publishRetained(
      topics.port(id),
      JSON.stringify({ status, detail: detail ?? null, message: message ?? null, joining }),
    );
  };
  const publishCounters = (): void => {
    for (const port of gateway.ports.values()) {
      session.publishRetained(topics.counters(port.id), JSON.stringify(port.counters()));
    }
  };
  const clearRemoved = (): void => {
    for (const id of [...publishedIds].filter((each) => !gateway.ports.has(each))) {
      publishedIds.delete(id);
      session.clearLater(topics.port(id));
      session.clearLater(topics.counters(id));
    }
  };
  const publishAll = (): void => {
    gateway.ports.forEach(publishStatus);
    publishCounters();
    clearRemoved();
  };
  gateway.on('port', publishStatus).on('ports', publishAll);
  session.own(topics.port('+'));
  session.own(topics.counters('+'));
  publishAll();
  return every(clock, COUNTERS_EVERY, publishCounters);
}

function publishInbox(gateway: Gateway, session: Session, topics: Topics, clock: Clock): Cancel {
  const timer = new Timer(clock);
  const publish = (): void => {
    const entries = gateway.inbox
      .list()
      .map(({ port, address, model, last_seen }) => ({ port, address, model, last_seen: isoTime(last_seen) }));
    session.publishRetained(topics.inbox, JSON.stringify(entries));
  };
  gateway.on('inbox', () => {
    if (!timer.isSet) timer.set(INBOX_AT_MOST_EVERY, publish);
  });
  publish();
  return () => timer.clear();
}

export function publishGateway(gateway: Gateway, session: Session, topics: Topics, clock: Clock): Cancel {
  publishDevices(gateway, session, topics);
  const stops = [publishPorts, publishInbox].map((publish) => publish(gateway, session, topics, clock));
  const publishFileStatus = (): void => {
    session.publishRetained(topics.settings, fileStatus(gateway.settingsError));
    session.publishRetained(topics.schema, fileStatus(schemaFaultsOf(gateway.schema), gateway.schema.warnings));
    if (gateway.schema.current) session.allowStaleTopicRemoval();
  };
  gateway.on('schema', publishFileStatus).on('settings', publishFileStatus);
  publishFileStatus();
  return () => {
    for (const stop of stops) stop();
  };
}
