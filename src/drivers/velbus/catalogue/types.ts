/** The shape of the catalogue. It is plain data throughout, so that it prints as JSON. */

/** How a byte names a channel: channel 3 is `04` in a `mask` and `03` as an `index`; in `pairs`, channel 2 is `0C`. */
export type Numbering = 'mask' | 'index' | 'pairs';

export interface Field {
  /** As the manuals count: the command is byte 1. */
  readonly byte: number;
  /** Bytes, the highest first. By default, one. */
  readonly size?: number;
  /** The lowest bit and the number of bits, where it takes only some. */
  readonly bits?: readonly [low: number, count: number];
  /**
   * By default, a number.
   * - `channel` is written by the family's numbering.
   * - `channels` has a bit for each channel, from `first`.
   * - `levels` has a byte for each channel, from the message's `channel` to the end of the frame.
   */
  readonly type?: 'channel' | 'channels' | 'levels' | 'flag' | 'text' | 'bcd';
  readonly first?: number;
  readonly signed?: boolean;
  /** The value is the raw number times `scale`, plus `offset`. */
  readonly scale?: number;
  readonly offset?: number;
  /** The raw number that stands for no value. */
  readonly none?: number;
  readonly values?: Readonly<Record<number, string>>;
  /** The one channel that it is about, and what it says of that channel. */
  readonly about?: readonly [channel: number, name: string];
}

export interface Message {
  readonly command: number;
  readonly priority: 'high' | 'low';
  /** The address is the target of a command, and the sender of a report. */
  readonly direction: 'command' | 'report';
  /** Bytes, with the command. */
  readonly length: number;
  /** Tells it from another message with the same command: by its length, or by the value of a byte. */
  readonly when?:
    | { readonly length: number }
    | { readonly byte: number; readonly mask?: number; readonly equals: number };
  readonly fields: Readonly<Record<string, Field>>;
}

export type Messages = Readonly<Record<string, Message>>;

export interface Family {
  readonly numbering: Numbering;
  readonly messages: Messages;
}

export type ChannelKind =
  'relay' | 'dimmer' | 'blind' | 'button' | 'input' | 'alarm' | 'counter' | 'temperature' | 'analog';

export type Stretch = readonly [start: number, length: number];

export interface MemoryMap {
  /** The name of channel `from` is at `at`, and each next one, up to `to`, is `step` further. */
  readonly names?: readonly {
    readonly from: number;
    readonly to: number;
    readonly at: number;
    readonly step: number;
    readonly length?: number;
  }[];
  /** The pieces of the module's own name. */
  readonly name?: readonly Stretch[];
  /** By counter, the byte with its pulses and multiplier. */
  readonly multipliers?: readonly number[];
  /** The first byte of the counters' units, two bits each. */
  readonly units?: number;
  /** By counter, where its pulses (two bytes, 0 for a plain input) and its unit are together. */
  readonly counters?: readonly number[];
}

export interface ModuleType<FamilyName extends string = string> {
  readonly name: string;
  readonly family: FamilyName;
  readonly channels?: Readonly<Partial<Record<ChannelKind, readonly number[]>>>;
  /** Channels that are on or off by what the module senses, with what each is called. */
  readonly detectors?: Readonly<Record<number, string>>;
  /** The sub-address, from 1, whose frames carry the outputs of the thermostat. Any before it carry eight channels each. */
  readonly thermostatSub?: number;
  readonly memory?: MemoryMap;
  /** The maps of older firmware, the oldest first. */
  readonly olderMemory?: readonly (MemoryMap & { readonly beforeBuild: number })[];
}
