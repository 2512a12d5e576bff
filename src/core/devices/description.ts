import type { EntryDetails } from '../schema/schema.js';
import type { Feature } from './feature.js';

/** What a driver knows about the device at an address. */
export interface Description extends EntryDetails {
  readonly manufacturer?: string;
  /** The address of the device that this device is part of. */
  readonly parent?: string;
  readonly features: readonly Feature[];
  /** The device is offline when it has not been heard for this long. Absent for a device that never sends. */
  readonly offlineAfterMs?: number;
  /** The names under which the previous program announced the device. See `Feature.former`. */
  readonly former?: { readonly identity: string; readonly node: string };
}
