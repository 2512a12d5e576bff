import type { Feed } from '../devices/source.js';
import { Failure } from '../errors.js';
import type { Cancel } from '../time/clock.js';
import type { PortContext } from './port-context.js';

/** The part of a port's context that the gateway provides. The `PortRunner` adds the rest. */
export type PortServices = Omit<PortContext, 'settings' | 'setStatus' | 'count'>;

/**
 * The same services, until `close` is called. After that, a driver that is still stopping cannot change the devices,
 * the schema or the time, which by then may belong to the port that replaces it.
 */
export function closableServices(services: PortServices): { readonly services: PortServices; readonly close: Cancel } {
  const feeds = new Set<Feed>();
  let isOpen = true;
  const whileOpen =
    <Arguments extends unknown[]>(action: (...args: Arguments) => void) =>
    (...args: Arguments): void => {
      if (isOpen) action(...args);
    };
  return {
    services: {
      ...services,
      time: { ...services.time, report: whileOpen(services.time.report) },
      report: whileOpen(services.report),
      infer: whileOpen(services.infer),
      reportOld: whileOpen(services.reportOld),
      emit: whileOpen(services.emit),
      markOffline: whileOpen(services.markOffline),
      trace: whileOpen(services.trace),
      redescribe: whileOpen(services.redescribe),
      adopt: async (addresses) => {
        if (isOpen) await services.adopt(addresses);
      },
      saveOptions: async (address, options) => {
        if (!isOpen) throw new Failure('the port has stopped.');
        await services.saveOptions(address, options);
      },
      follow: (source) => {
        const feed = services.follow(source);
        feeds.add(feed);
        return {
          read: feed.read,
          close: () => {
            if (feeds.delete(feed)) feed.close();
          },
        };
      },
    },
    close: () => {
      isOpen = false;
      for (const feed of feeds) feed.close();
      feeds.clear();
    },
  };
}
