import type { CommandContext, Delivery, Result } from '../commands/command.js';
import type { PortRequest } from '../commands/port-request.js';
import type { Description } from '../devices/description.js';
import type { Values } from '../devices/feature.js';
import type { Entry, Label } from '../schema/schema.js';

/** A driver's connection to one stick, bus or group of hosts. The first four members are required. */
export interface Port {
  /** Called before `start`, and after each change to the schema. */
  setEntries(entries: readonly Entry[]): void;
  /** Must not block. Report a fault with `setStatus`. */
  start(): void;
  /** Must release every timer, socket and file, because the gateway keeps running. A port is started only once. */
  stop(): Promise<void>;
  /**
   * The values have been checked against the device's channels, and no other command for the device is running.
   * Throws a `Rejection` if nothing was sent, or else a `Failure`. A port that forwards commands returns their `Result`.
   */
  set(address: string, values: Values, command: CommandContext): Promise<Delivery | Result>;

  /** Reads a device's state now. */
  refresh?(address: string, command: CommandContext): Promise<Delivery>;
  /** Starts discovery or pairing, and returns at once. */
  scan?(seconds: number | undefined): void;
  /** One for each of `Driver.requests`. */
  readonly requests?: Readonly<Record<string, PortRequest>>;
  /** The longest time that a command may take. The default is a minute. */
  readonly timeoutMs?: number;
  /**
   * A faster way to the result of `Driver.describe`, for a port that already has the data in its own objects.
   * Without it, the core calls `Driver.describe` with `cachedState()` after each `redescribe`.
   */
  describe?(address: string): Description;
  /** The labels in the device's description that the port is about to read. Discovery waits for them. */
  unreadLabels?(address: string): readonly Label[];
  /** Called after a `remove` request has taken the device out of the schema. Returns whether it left the network. */
  removeFromNetwork?(address: string): Promise<boolean>;
  /** Sets the bus's clock. Used when the port has the option `sync_clock`. */
  syncClock?(command: CommandContext): Promise<void>;
  /** JSON to keep for the next run. The port must be able to read all of it from the hardware again. */
  cachedState?(): unknown;
  /** Measurements that are published beside the counters. */
  gauges?(): Readonly<Record<string, number>>;
}
