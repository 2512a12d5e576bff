import type { Device } from './devices/device.js';
import type { DeviceRegistry } from './devices/device-registry.js';
import type { Values } from './devices/feature.js';
import type { Inbox } from './devices/inbox.js';
import type { PortContext } from './ports/port-context.js';
import { deviceKey, type Schema } from './schema/schema.js';

export interface ReportRouterParts {
  readonly devices: DeviceRegistry;
  readonly inbox: Inbox;
  modelAt(port: string, address: string): string;
  onInboxChange(): void;
}

/** Passes what a driver reports to the device if it is in the schema, and otherwise to the inbox. */
export class ReportRouter {
  readonly #parts: ReportRouterParts;
  /** Device keys. */
  #ignored = new Set<string>();

  constructor(parts: ReportRouterParts) {
    this.#parts = parts;
  }

  /** Takes the ignored devices out of the inbox, and moves the values of new entries from the inbox to the devices. */
  setSchema(schema: Schema): void {
    const { devices, inbox } = this.#parts;
    this.#ignored = new Set(
      Object.entries(schema.ignored).flatMap(([port, addresses]) => addresses.map((each) => deviceKey(port, each))),
    );
    for (const key of this.#ignored) inbox.take(key);
    for (const { port, address } of schema.devices) {
      const inboxEntry = inbox.take(deviceKey(port, address));
      if (inboxEntry) devices.takeFromInbox(deviceKey(port, address), inboxEntry, inbox.heardTimesOf(inboxEntry));
    }
  }

  servicesFor(port: string): Pick<PortContext, 'report' | 'infer' | 'reportOld' | 'emit' | 'markOffline' | 'stateOf'> {
    const { devices, inbox, onInboxChange } = this.#parts;
    return {
      report: (address, values) => this.#report(port, address, values),
      infer: (address, values) => {
        const device = devices.deviceAt(deviceKey(port, address));
        if (device) devices.update(device, values);
        else inbox.update(deviceKey(port, address), values);
      },
      reportOld: (address, values) => {
        const device = devices.deviceAt(deviceKey(port, address));
        if (device) devices.addOld(device, values);
      },
      emit: (address, channel, eventType, details) => {
        const device = this.#report(port, address, {});
        if (device) devices.emit('event', device, channel, eventType, details);
      },
      markOffline: (address, problem) => {
        const device = devices.deviceAt(deviceKey(port, address));
        if (device) devices.markOffline(device, problem);
        else if (inbox.take(deviceKey(port, address))) onInboxChange();
      },
      stateOf: (address) => {
        const key = deviceKey(port, address);
        return devices.valuesAt(key) ?? inbox.get(key)?.values ?? {};
      },
    };
  }

  #report(port: string, address: string, values: Values): Device | undefined {
    const { devices, inbox, modelAt, onInboxChange } = this.#parts;
    const key = deviceKey(port, address);
    const device = devices.deviceAt(key);
    if (device) devices.report(device, values);
    else if (!this.#ignored.has(key)) {
      inbox.report(port, address, values, () => modelAt(port, address));
      onInboxChange();
    }
    return device;
  }
}
