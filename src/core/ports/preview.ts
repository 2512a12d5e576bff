import type { Channel } from '../devices/feature.js';
import { placeOf, type Schema } from '../schema/schema.js';
import type { Memory } from '../state-cache.js';
import type { Driver, Port, PortHost, PortSettings } from './driver.js';

/** For a port that is only asked to describe. It can reach nothing. */
function idleHost(settings: PortSettings, memory: Memory): PortHost {
  const nothing = (): void => {};
  return {
    settings,
    dataFolder: '',
    memory: memory.ports[settings.id],
    stateOf: (address) => memory.devices[placeOf(settings.id, address)]?.values ?? {},
    clock: { now: () => 0, elapsed: () => 0, after: () => nothing },
    time: { isTrusted: () => false, hostNow: () => 0, tell: nothing },
    log: { debug: nothing, info: nothing, warn: nothing, error: nothing },
    documents: { read: () => undefined, write: nothing },
    dial: () => new Promise(nothing),
    follow: () => ({ read: () => undefined, close: nothing }),
    adopt: async () => {},
    setStatus: nothing,
    count: nothing,
    report: nothing,
    infer: nothing,
    emit: nothing,
    lose: nothing,
    trace: nothing,
    redescribe: nothing,
  };
}

/** The channels that a schema's devices would have, by id, without touching the ports that are running. */
export function previewChannels(
  ports: readonly { readonly settings: PortSettings; readonly driver: Driver }[],
  memory: Memory,
  schema: Schema,
): (id: string) => readonly Channel[] {
  const idle = new Map<string, Port>();
  for (const { settings, driver } of ports) {
    const port = driver.createPort(idleHost(settings, memory));
    port.setEntries(schema.devices.filter((entry) => entry.port === settings.id));
    idle.set(settings.id, port);
  }
  const entries = new Map(schema.devices.map((entry) => [entry.id, entry]));
  return (id) => {
    const { port = '', address = '' } = entries.get(id) ?? {};
    return (
      idle
        .get(port)
        ?.describe(address)
        .features.flatMap(({ channels }) => channels) ?? []
    );
  };
}
