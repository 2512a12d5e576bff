import type { Frame } from './frame.js';
import type { Codec, Fields } from './values.js';

export type Layout = Readonly<Record<string, readonly [offset: number, codec: Codec]>>;

/** The layout of one message code. The field names are those of ramses_rf, because users' automations depend on them. */
export interface MessageDefinition {
  readonly name: string;
  /** The field name of byte 0, if that byte is the index of a zone, hot water or a circuit. */
  readonly index?: 'zone_idx' | 'dhw_idx' | 'ufh_idx';
  /** Replaces `index` when an underfloor controller reports about one of its circuits. */
  readonly circuitIndex?: 'ufh_idx' | 'ufx_idx';
  /** In bytes. Present if an announcement may contain several elements. */
  readonly elementSize?: number;
  /** A field is left out if the payload is too short to contain it. */
  readonly fields?: Layout;
  /** Adds or corrects the fields that a layout cannot describe. */
  readonly refine?: (fields: Fields, bytes: Buffer, frame: Frame) => Fields;
  /** What to decode from the payload of a request. By default, nothing. */
  readonly request?: 'index' | 'fields';
  /** The offsets of the bytes that are equal in a request and its reply. By default, the index. */
  readonly matchOffsets?: readonly number[];
  /** Recognises a reply that answers every request with this code. */
  readonly answersAll?: (bytes: Buffer) => boolean;
  /** The shortest payload that can be written, in hex, before its fields are filled in. */
  readonly template?: string;
}

export type MessageDefinitions = Readonly<Record<string, MessageDefinition>>;
