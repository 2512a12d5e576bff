/** The contract between the core and a protocol. */
import type { Duplex } from 'node:stream';
import type { z } from 'zod';
import type { Feature, Values } from '../devices/feature.js';
import type { Feed, Source } from '../devices/source-feeds.js';
import type { Log } from '../log.js';
import type { Entry } from '../schema/schema.js';
import type { Clock } from '../time/clock.js';
import type { TimeAccess } from '../time/gateway-clock.js';

export interface Driver {
  /** The keys that its ports take in `gateway.yaml`, beside `id` and `driver`. */
  readonly portOptions: z.ZodRawShape;
  /** The keys that its entries take in `schema.yaml`, beside the common ones. */
  readonly entryOptions: z.ZodRawShape;
  /** Checks an address, and gives it in its canonical spelling. */
  readonly address: z.ZodType<string>;
  /** The USB ids of its sticks, as `vendor:product` or `vendor` in lower-case hex. */
  readonly usbIds: readonly string[];
  /** Its ports can be the `time_source`. */
  readonly tellsTime?: boolean;
  /**
   * The frame, or frames, in one line of a packet log, for `decode`. Throws a `Rejection` that says why it cannot be
   * read. `notes` lasts from one line to the next, for a protocol in which a frame depends on earlier ones.
   */
  decode(line: string, notes?: Map<number, number>): object | undefined;
  /** What `catalogue` prints, for a driver that has one. */
  catalogue?(): object;
  /** Makes a port, which does nothing until it is started. */
  createPort(host: PortHost): Port;
}

export interface PortSettings {
  readonly id: string;
  readonly driver: string;
  readonly [option: string]: unknown;
}

export interface PortStatus {
  readonly status: 'connecting' | 'online' | 'offline';
  readonly detail?: 'configuration_error' | 'communication_error';
  readonly message?: string;
}

/** How to hold the control lines of a serial port. */
export interface ControlLines {
  readonly rts: boolean;
  readonly dtr: boolean;
}

/** Opens the byte pipe that a port's `path` names. */
export type Dial = (path: string, baudRate: number, lines?: ControlLines) => Promise<Duplex>;

/** Files of a port's own in the data folder. Writing is atomic, and keeps backups. */
export interface Documents {
  read(name: string): string | undefined;
  /** Only the gateway's user can read a secret. */
  write(name: string, content: string, isSecret?: boolean): void;
}

/** A frame, decoded. A part that its protocol does not have is empty. */
export interface Packet {
  readonly verb: string;
  readonly code: string;
  readonly name: string;
  readonly src: string;
  readonly dst: string;
  readonly payload: unknown;
}

/** What the core offers to a port. */
export interface PortHost {
  readonly settings: PortSettings;
  readonly dataFolder: string;
  readonly clock: Clock;
  readonly time: TimeAccess;
  readonly log: Log;
  readonly dial: Dial;
  readonly documents: Documents;
  /** What `Port.memory` gave in an earlier run. It comes from a file, so check it. */
  readonly memory: unknown;
  setStatus(status: PortStatus): void;
  count(counter: string): void;
  /**
   * The hardware was heard, and said this. An address that is not in the schema goes to the inbox.
   * A value that is no channel is remembered for `stateOf`, and not published.
   */
  report(address: string, values: Values): void;
  /** These follow from what other devices said, so they are no sign of life. */
  infer(address: string, values: Values): void;
  emit(address: string, channel: string, eventType: string, details?: Values): void;
  /** It was asked, and is not there. It is offline, or out of the inbox, until it is heard again. */
  lose(address: string): void;
  /** Offers a frame to outputs that want raw traffic. */
  trace(packet: () => Packet): void;
  /** A number from elsewhere in the gateway, or from the broker. */
  follow(source: Source): Feed;
  /** The last known values of an address. */
  stateOf(address: string): Values;
  /** `Port.describe` may now answer differently. */
  redescribe(): void;
  /** A scan found these to be part of this installation. */
  adopt(addresses: readonly string[]): Promise<void>;
}

export interface Description {
  readonly model: string;
  readonly manufacturer?: string;
  /** What to call it and where to put it, until a person says otherwise. */
  readonly name: string;
  readonly area?: string;
  /** The address of the device that this one is part of. */
  readonly parent?: string;
  readonly features: readonly Feature[];
  /** Milliseconds of silence after which it counts as offline. Absent for a device that never speaks. */
  readonly silence?: number;
  /** How the program that had the device before announced it. See `Feature.former`. */
  readonly former?: { readonly identity: string; readonly node: string };
  /** Entry options that the driver has learned, to be written to the schema. */
  readonly learned?: Readonly<Record<string, string | readonly string[] | null>>;
}

/** A person's turn at the hardware. */
export interface Ticket {
  /** Aborts when the command is withdrawn. Nothing more may be sent for it then. */
  readonly signal: AbortSignal;
  /** Call it as a write leaves. From then on, a newer command cannot replace this one. */
  markSent(): void;
}

export type Delivery = 'confirmed' | 'sent';

export interface Result {
  readonly status: Delivery | 'superseded' | 'rejected' | 'failed';
  readonly error?: string;
}

/** A request of a driver's own. */
export interface PortRequest {
  /** Whether it takes the `id` of a device. If not, it takes a `port`. */
  readonly isAboutDevice: boolean;
  /** It is a way to mend a port that is offline. */
  readonly worksOffline?: boolean;
  /** Requests in one lane run one at a time. */
  readonly lane: string;
  /** Gives the data of the response. `address` is that of the device, or empty. */
  run(input: Readonly<Record<string, unknown>>, address: string, ticket: Ticket): Promise<unknown>;
}

export interface Port {
  readonly requests?: Readonly<Record<string, PortRequest>>;
  /** The milliseconds that a command may take, for a radio that needs more than a minute. */
  readonly patience?: number;
  /** Called before `start`, and after each change to the schema. */
  setEntries(entries: readonly Entry[]): void;
  /** Answers for every valid address, from what is known so far. */
  describe(address: string): Description;
  /** Must not block. Trouble is reported as a status. */
  start(): void;
  stop(): Promise<void>;
  /**
   * The values have been checked against the device's channels, and no other command for it is running.
   * Throws a `Rejection` if nothing was sent, or a `Failure`. One that passes commands on gives their `Result`.
   */
  set(address: string, values: Values, ticket: Ticket): Promise<Delivery | Result>;
  refresh(address: string, ticket: Ticket): Promise<Delivery>;
  /** A `remove` request has taken the device out of the schema. Says whether it has left the network too. */
  dismiss?(address: string): Promise<boolean>;
  /** Starts a scan and returns. */
  scan(seconds: number | undefined): void;
  /** Gives the bus the time, for a port with the option `sync_clock`. */
  syncClock?(ticket: Ticket): Promise<void>;
  /** JSON that is worth keeping for the next run. Losing it must cost no more than a refresh. */
  memory?(): unknown;
  /** Readings that are published beside the counters. */
  gauges?(): Readonly<Record<string, number>>;
}
