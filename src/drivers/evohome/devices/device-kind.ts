import type { Description } from '../../../core/devices/description.js';
import type { Feature, Value, Values } from '../../../core/devices/feature.js';
import { Rejection } from '../../../core/errors.js';
import { DAY, MINUTE } from '../../../core/time/clock.js';
import { isoTime, parseTime, wallTime } from '../../../core/time/local-time.js';
import type { Frame } from '../codec/frame.js';
import type { Fields, Json } from '../codec/values.js';
import type { Poll } from '../radio/read-request.js';
import type { Topology } from '../topology/topology.js';
import type { Transaction } from '../transaction.js';

/** One address, with all that is known around it. */
export interface DeviceContext {
  readonly address: string;
  readonly topology: Topology;
  readonly state: Values;
  readonly now: number;
}

/** All that the driver knows about one kind of device. */
export interface DeviceKind {
  describe(device: DeviceContext): Description;
  /** By code, the channels that a reply or an announcement gives. */
  readonly readers: Readonly<Record<string, (fields: Fields, device: DeviceContext, frame: Frame) => Values>>;
  /** Absent for a device that sleeps. */
  polls?(device: DeviceContext): Poll[];
  /** Returns once the device has confirmed, unless it gives `sent`. */
  readonly set?: (device: DeviceContext, values: Values, transaction: Transaction) => Promise<'sent' | undefined>;
}

export const HONEYWELL = 'Honeywell';
/** Four missed syncs, or two missed polls. */
export const CONTROLLER_OFFLINE_AFTER = 15 * MINUTE;

/** Of features that not every model has, those for which this one has given a value. */
export function reportedFeatures(state: Values, features: readonly Feature[]): Feature[] {
  return features.filter(({ channels: [{ name }] }) => name in state);
}

export function numberOf(value: Json | undefined): number | null {
  return typeof value === 'number' ? value : null;
}

export function scalarOf(value: Json | undefined): Value {
  return typeof value === 'object' || value === undefined ? null : value;
}

export function percentOf(fraction: Json | undefined): number | null {
  return typeof fraction === 'number' ? Math.round(fraction * 1000) / 10 : null;
}

export function readBoilerDemand({ domain_id, heat_demand }: Fields): Values {
  return domain_id === 'FC' ? { heat_demand: percentOf(heat_demand) } : {};
}

export function onOff(value: Json | undefined): Value {
  if (value === null || value === undefined) return null;
  return value ? 'ON' : 'OFF';
}

/** The controller's clock has no time zone, and is taken to be in ours. */
export function timeOf(wall: Json | undefined): Value {
  const epoch = typeof wall === 'string' ? parseTime(wall) : undefined;
  return epoch === undefined ? null : isoTime(epoch);
}

/** The end of an override, as the controller's clock will show it. */
export function overrideEnd(until: Value, now: number): string {
  const epoch = typeof until === 'number' ? until : (parseTime(String(until)) ?? 0);
  const end = epoch - (epoch % MINUTE);
  if (end <= now) throw new Rejection(`until must be a minute that is still to come. It is now ${isoTime(now)}.`);
  if (end > now + 366 * DAY) throw new Rejection('until must be within a year.');
  return wallTime(end);
}
