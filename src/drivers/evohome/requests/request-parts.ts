import type { CommandContext } from '../../../core/commands/command.js';
import type { PortContext } from '../../../core/ports/port-context.js';
import type { DeviceContext } from '../devices/device-kind.js';
import type { KeyPresses } from '../key-presses.js';
import type { Radio } from '../radio/index.js';
import type { Priority } from '../radio/job.js';
import type { FaultLog } from '../state/fault-log.js';
import type { Topology } from '../topology/topology.js';
import type { Transaction } from '../transaction.js';

/** What the requests need from their port. */
export interface RequestParts {
  readonly context: PortContext;
  readonly radio: Radio;
  readonly topology: Topology;
  readonly faultLog: FaultLog;
  readonly keyPresses: KeyPresses;
  deviceAt(address: string): DeviceContext;
  controllers(): readonly string[];
  /** The addresses in the schema. */
  addresses(): readonly string[];
  /** Throws a `Rejection` on a port that only listens. */
  transaction(address: string, command: CommandContext, priority: Priority): Transaction;
}
