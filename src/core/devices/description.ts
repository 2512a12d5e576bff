import type { EntryDetails } from '../schema/schema.js';
import type { Feature } from './feature.js';
import type { LeaseCommands } from './lease-commands.js';

/** What a driver knows about the device at an address. */
export interface Description extends EntryDetails {
  readonly manufacturer?: string;
  /** The address of the device that this device is part of. */
  readonly parent?: string;
  readonly features: readonly Feature[];
  /** The device is offline when it has not been heard for this long. Absent for a device that never sends. */
  readonly offlineAfterMs?: number;
  /** By channel, how long a rule may use a value, where this device differs from `defaultFreshFor`. */
  readonly freshForMs?: Readonly<Record<string, number>>;
  /** For the channels `state` and `setpoint`, if the hardware can end a command by itself. */
  readonly leases?: Readonly<Record<string, LeaseCommands>>;
  /** The names under which the previous program announced the device. See `Feature.former`. */
  readonly former?: { readonly identity: string; readonly node: string };
}
