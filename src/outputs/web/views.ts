/** The objects that the API returns. The page imports only these types. */
import type { Device } from '../../core/devices/device.js';
import type { Values } from '../../core/devices/feature.js';
import type { Gateway } from '../../core/gateway.js';
import type { Packet, PortStatus } from '../../core/ports/port-context.js';
import { isoTime } from '../../core/time/local-time.js';

export interface Reading {
  readonly state: Values;
  readonly available: boolean;
  /** Why its driver has marked it offline. */
  readonly offline_reason: string | null;
  readonly last_seen: string | null;
}

export type DeviceView = Reading &
  Pick<Device, 'id' | 'port' | 'address' | 'model' | 'name' | 'features' | 'channels'> & {
    readonly area: string | null;
    readonly parent: string | null;
    readonly manufacturer: string | null;
  };

export interface PortView extends PortStatus {
  readonly id: string;
  readonly driver: string;
  readonly counters: Readonly<Record<string, number>>;
  readonly requests: readonly string[];
}

export interface InboxEntry {
  readonly port: string;
  readonly address: string;
  readonly model: string;
  readonly last_seen: string;
}

/** One message of the live stream. The first has all but `readings`, and later ones have what has changed. */
export interface StateUpdate {
  readonly devices?: readonly DeviceView[];
  readonly readings?: Readonly<Record<string, Reading>>;
  readonly ports?: readonly PortView[];
  readonly inbox?: readonly InboxEntry[];
  readonly schema?: { readonly error: string | null };
  readonly settings?: { readonly error: string | null };
}

export type Traffic = Packet & { readonly port: string; readonly time: string };

export interface SerialPortView {
  readonly path: string;
  readonly maker?: string;
  /** The drivers that its USB id suggests. */
  readonly drivers: readonly string[];
}

export function readingOf({ devices, clock }: Gateway, device: Device): Reading {
  const msSinceHeard = devices.msSinceHeard(device);
  return {
    state: devices.stateOf(device),
    available: devices.isAvailable(device),
    offline_reason: devices.problemOf(device)?.message ?? null,
    last_seen: Number.isFinite(msSinceHeard) ? isoTime(clock.now() - msSinceHeard) : null,
  };
}

export function devicesOf(gateway: Gateway): DeviceView[] {
  return gateway.devices.all.map((device) => {
    const {
      id,
      port,
      address,
      model,
      name,
      area = null,
      parent = null,
      manufacturer = null,
      features,
      channels,
    } = device;
    return {
      id,
      port,
      address,
      model,
      name,
      area,
      parent,
      manufacturer,
      features,
      channels,
      ...readingOf(gateway, device),
    };
  });
}

export function portsOf({ ports }: Gateway): PortView[] {
  return [...ports.values()].map((port) => ({
    id: port.id,
    driver: port.driverName,
    ...port.status,
    counters: port.counters(),
    requests: Object.keys(port.requests),
  }));
}

export function inboxOf({ inbox }: Gateway): InboxEntry[] {
  return inbox
    .list()
    .map(({ port, address, model, last_seen }) => ({ port, address, model, last_seen: isoTime(last_seen) }));
}
