/** The shape of the catalogue. It is plain data throughout, so that it prints as JSON. */

/** How a byte names a channel: channel 3 is `04` in a `mask` and `03` as an `index`; in `pairs`, channel 2 is `0C`. */
export type Numbering = 'mask' | 'index' | 'pairs';

export interface Field {
  /** Counted as in the manuals: the command is byte 1. */
  readonly byte: number;
  /** The number of bytes, most significant byte first. The default is 1. */
  readonly size?: number;
  /** The lowest bit and the number of bits, for a field that uses only part of its bytes. */
  readonly bits?: readonly [low: number, count: number];
  /**
   * By default, a number.
   * - `channel` is encoded in the family's `Numbering`.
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
  /** For a field about one fixed channel: that channel, and the field's name for that channel. */
  readonly about?: readonly [channel: number, name: string];
}

export interface Message {
  readonly command: number;
  readonly priority: 'high' | 'low';
  /** The address is the target of a command, and the sender of a report. */
  readonly direction: 'command' | 'report';
  /** The number of bytes, including the command. */
  readonly length: number;
  /** Distinguishes messages with the same command byte: by length, or by the value of another byte. */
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

export type MemoryRange = readonly [start: number, length: number];

export interface MemoryMap {
  /** The name of channel `from` is at address `at`. Each next name, up to channel `to`, is `step` bytes further. */
  readonly names?: readonly {
    readonly from: number;
    readonly to: number;
    readonly at: number;
    readonly step: number;
    readonly length?: number;
  }[];
  /** The pieces of the module's own name. */
  readonly name?: readonly MemoryRange[];
  /** For each counter, the address of the byte with its pulses per unit and its multiplier. */
  readonly multipliers?: readonly number[];
  /** The address of the counters' units, which take two bits each. */
  readonly units?: number;
  /** For each counter, the address of its pulses per unit (two bytes, 0 for a plain input), followed by its unit. */
  readonly counters?: readonly number[];
}

export interface ModuleType<FamilyName extends string = string> {
  readonly name: string;
  readonly family: FamilyName;
  readonly channels?: Readonly<Partial<Record<ChannelKind, readonly number[]>>>;
  /** The names of the channels that a sensor in the module switches on and off, by channel. */
  readonly detectors?: Readonly<Record<number, string>>;
  /**
   * The slot, from 1, of the sub-address that carries the thermostat's outputs.
   * Each earlier slot carries eight channels.
   */
  readonly thermostatSub?: number;
  readonly memory?: MemoryMap;
  /** The maps of older firmware, the oldest first. */
  readonly olderMemory?: readonly (MemoryMap & { readonly beforeBuild: number })[];
}
