/** The contract between the core and a protocol. The first six members are required; the rest are optional parts. */
import type { z } from 'zod';
import type { RequestType } from '../commands/port-request.js';
import type { Description } from '../devices/description.js';
import type { Values } from '../devices/feature.js';
import type { Entry } from '../schema/schema.js';
import type { Port } from './port.js';
import type { PortContext } from './port-context.js';

/** What is known about a port's devices, whether or not the port is running. */
export interface DescribeContext {
  readonly entries: readonly Entry[];
  /** The last result of `Port.cachedState`. It may come from a file, so validate it. */
  readonly cachedState: unknown;
  /** The last known values of an address. */
  stateOf(address: string): Values;
}

/** Must return a description for every valid address. */
export type Describe = (address: string) => Description;

export interface Driver {
  /** The keys that its ports take in `gateway.yaml`, beside `id` and `driver`. Each has a label. */
  readonly portOptions: z.ZodRawShape;
  /** The keys that its entries take in `schema.yaml`, beside the common keys. Each has a label. */
  readonly entryOptions: z.ZodRawShape;
  /** Validates an address, and converts it to its canonical spelling. */
  readonly address: z.ZodType<string>;
  /**
   * `global`: the address is the same device on every port, like a MAC address.
   * `port`: each port has its own device at this address, like a Velbus address.
   */
  addressScope(address: string): 'global' | 'port';
  /** Describes devices without I/O. The core uses it when the port is missing, misconfigured or only being checked. */
  describe(context: DescribeContext): Describe;
  /** The port must do nothing until it is started. */
  createPort(context: PortContext): Port;

  /** The requests that its ports implement, by name. */
  readonly requests?: Readonly<Record<string, RequestType>>;
  /** For a driver with a serial stick. */
  readonly serial?: {
    /** As `vendor:product` or `vendor`, in lower-case hex. `hearthgate ports` suggests the driver for these. */
    readonly usbIds: readonly string[];
    /**
     * Whether these received bytes contain the protocol's banner or valid framing. They may start and end within a
     * frame. It is pure, and practically never true for noise or for another protocol.
     */
    recognises?(bytes: Buffer): boolean;
  };
  /**
   * Decodes the frame or frames in one line of a packet log. Throws a `Rejection` that says why it cannot.
   * `notes` is kept from one line to the next, for a protocol in which a frame depends on earlier frames.
   */
  decode?(line: string, notes?: Map<number, number>): object | undefined;
  /** What `hearthgate catalogue` prints. */
  catalogue?(): object;
  /** Its ports can be the `time_source`. */
  readonly isTimeSource?: boolean;
  /** Its scan lets devices join for `seconds`, or ends that with 0, and its ports report `PortReport.joining`. */
  readonly hasJoining?: boolean;
  /** A gateway can run only one port of this driver. */
  readonly hasOnePort?: boolean;
}
