import type { Values } from './feature.js';

/** When the hardware must end a command by itself. */
export interface Deadline {
  /** Milliseconds since 1970, for hardware that has a clock. */
  readonly at: number;
  /** Milliseconds from now, for hardware that has a timer. */
  readonly inMs: number;
}

/**
 * How a rule takes control of one channel, and gives it back. The commands go to `Port.set` unchecked, so they may have
 * keys that are not channels. Descriptions are compared, so use one constant and not a new function for each device.
 */
export interface LeaseCommands {
  /** The command that sets these values until the deadline, or a little longer. Sending it again moves the deadline. */
  hold(values: Values, deadline: Deadline): Values;
  /** The command that ends `hold` now. It must also work for an address that has left the schema. */
  readonly release: Values;
}
