import type { Duplex } from 'node:stream';
import type { DeviceProblem } from '../devices/device.js';
import type { Values } from '../devices/feature.js';
import type { Feed, Source } from '../devices/source.js';
import type { Log } from '../log.js';
import type { Patch } from '../schema/schema.js';
import type { Clock } from '../time/clock.js';
import type { TimeAccess } from '../time/gateway-clock.js';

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

/** What a port reports about itself. */
export interface PortReport extends PortStatus {
  /** Whether new devices may join, as the hardware has confirmed. */
  readonly joining?: boolean;
}

/** The levels of a serial port's control lines. */
export interface ControlLines {
  readonly rts: boolean;
  readonly dtr: boolean;
}

/** Opens the byte stream that a port's `path` names. */
export type Dial = (path: string, baudRate: number, lines?: ControlLines) => Promise<Duplex>;

export interface HttpRequest {
  /** It starts with `http://` or `https://`. Redirects are not followed. */
  readonly url: string;
  /** The default is `GET`. */
  readonly method?: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string | Buffer;
  readonly signal?: AbortSignal;
}

export interface HttpResponse {
  readonly status: number;
  /** The names are in lower case. */
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
  readonly body: Buffer;
}

export interface UdpRequest {
  readonly host: string;
  readonly port: number;
  readonly data: Buffer;
  /** Other datagrams from the host are ignored. By default, the first datagram is the reply. */
  isReply?(data: Buffer): boolean;
  readonly signal?: AbortSignal;
}

/** A driver's ways to the hardware. A test can replace each of them. */
export interface Io {
  readonly dial: Dial;
  /** Requests to one host run one at a time. Throws a `Failure` if the response is too late or too large. */
  readonly http: (request: HttpRequest) => Promise<HttpResponse>;
  /** Sends one datagram, once, and returns the reply. Throws a `Failure` if the reply is too late. */
  readonly udp: (request: UdpRequest) => Promise<Buffer>;
}

/** A port's own files in the data folder. Writing is atomic, and keeps backups. */
export interface DataFiles {
  read(name: string): string | undefined;
  /** Only the gateway's user can read a secret file. */
  write(name: string, content: string, isSecret?: boolean): void;
}

/** A decoded frame. A field that the protocol does not have is empty. */
export interface Packet {
  readonly verb: string;
  readonly code: string;
  readonly name: string;
  readonly src: string;
  readonly dst: string;
  readonly payload: unknown;
}

/** What the core provides to a port. */
export interface PortContext extends Io {
  readonly settings: PortSettings;
  readonly dataFolder: string;
  readonly clock: Clock;
  readonly time: TimeAccess;
  readonly log: Log;
  readonly files: DataFiles;
  /** The last result of `Port.cachedState` in an earlier run. It may come from a file, so validate it. */
  readonly cachedState: unknown;
  setStatus(status: PortReport): void;
  count(counter: string): void;
  /**
   * The device was heard, and reported these values just now. An address that is not in the schema goes to the inbox.
   * A value that is not a channel is kept for `stateOf`, and is not published.
   */
  report(address: string, values: Values): void;
  /** These values follow from what other devices reported, so they do not make the device available. */
  infer(address: string, values: Values): void;
  /** Values of unknown age, such as those that another program saved. They are shown, and no rule uses them. */
  reportOld(address: string, values: Values): void;
  emit(address: string, channel: string, eventType: string, details?: Values): void;
  /** The device cannot be used, for this reason. It is offline, or removed from the inbox, until the next `report`. */
  markOffline(address: string, problem?: DeviceProblem): void;
  /** Passes a frame to the outputs that show raw traffic. `packet` is called only if there is one. */
  trace(packet: () => Packet): void;
  /** Follows a number from another device or from a topic. */
  follow(source: Source): Feed;
  /** The last known values of an address. */
  stateOf(address: string): Values;
  /** Call it when the description of a device may have changed. */
  redescribe(): void;
  /** Adds devices to the schema. Call it only for devices that a scan has shown to be part of this installation. */
  adopt(addresses: readonly string[]): Promise<void>;
  /** Merges options into the device's entry in the schema. Call it only for a user's request. */
  saveOptions(address: string, options: Patch): Promise<void>;
  /**
   * The name of another driver that recognises these received bytes, of which the last 4,096 count. It never rejects.
   * It loads the other drivers, so call it only when the stick has failed to speak this port's protocol.
   */
  recogniseDriver(bytes: Buffer): Promise<string | undefined>;
}
