import type { Description } from '../../../core/devices/description.js';
import type { Feature, Values } from '../../../core/devices/feature.js';
import { MINUTE } from '../../../core/time/clock.js';
import type { Frame } from '../codec/frame.js';
import type { Fields } from '../codec/values.js';
import type { PolledRequest } from '../radio/read-request.js';
import type { Topology } from '../topology/topology.js';
import type { Transaction } from '../transaction.js';

/** One device, and what is needed to describe, read or command it. */
export interface DeviceContext {
  readonly address: string;
  readonly topology: Topology;
  readonly state: Values;
  readonly now: number;
}

/** How to describe, read, poll and command one kind of device. */
export interface DeviceKind {
  describe(device: DeviceContext): Description;
  /** By code, the function that converts a reply or an announcement to channel values. */
  readonly readers: Readonly<Record<string, (fields: Fields, device: DeviceContext, frame: Frame) => Values>>;
  /** Absent for a battery device, which sleeps and cannot be asked. */
  polls?(device: DeviceContext): PolledRequest[];
  /** Returns nothing once the device has confirmed, or `sent` if the device cannot confirm. */
  readonly set?: (device: DeviceContext, values: Values, transaction: Transaction) => Promise<'sent' | undefined>;
}

export const HONEYWELL = 'Honeywell';
/** Four missed syncs, or two missed polls. */
export const CONTROLLER_OFFLINE_AFTER = 15 * MINUTE;

/** Not every model has every feature. This keeps the features for which the device has reported a value. */
export function reportedFeatures(state: Values, features: readonly Feature[]): Feature[] {
  return features.filter(({ channels }) => channels[0].name in state);
}
