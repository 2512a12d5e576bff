import type { Frame } from './frame.js';
import type { Codec, Fields } from './values.js';

export type Layout = Readonly<Record<string, readonly [offset: number, codec: Codec]>>;

/** All that is known about one message code. Its keys are those of ramses_rf, which people's automations use. */
export interface MessageDefinition {
  readonly name: string;
  /** The key for byte 0, where that says which zone or the like is meant. */
  readonly index?: 'zone_idx' | 'dhw_idx' | 'ufh_idx';
  /** The key instead, where an underfloor controller means one of its circuits. */
  readonly circuitIndex?: 'ufh_idx' | 'ufx_idx';
  /** The size of an element, where an announcement may carry several. */
  readonly elementSize?: number;
  /** A field that the payload is too short for is left out. */
  readonly fields?: Layout;
  /** Adds or corrects what a layout cannot say. */
  readonly refine?: (fields: Fields, bytes: Buffer, frame: Frame) => Fields;
  /** What a request says beyond its code. By default, nothing. */
  readonly request?: 'index' | 'fields';
  /** The bytes that a reply shares with its request. By default, the index. */
  readonly matchOffsets?: readonly number[];
  /** Tells a reply that answers any request of its code. */
  readonly answersAll?: (bytes: Buffer) => boolean;
  /** The shortest payload to write, in hex, before its fields are filled in. */
  readonly template?: string;
}

export type MessageDefinitions = Readonly<Record<string, MessageDefinition>>;
