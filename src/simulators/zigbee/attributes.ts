/** The clusters and data types that the simulated devices use. */
import { littleEndian } from './bytes.js';

export const CLUSTER = {
  basic: 0x0000,
  power: 0x0001,
  identify: 0x0003,
  groups: 0x0004,
  onOff: 0x0006,
  level: 0x0008,
  firmware: 0x0019,
  lock: 0x0101,
  covering: 0x0102,
  thermostat: 0x0201,
  color: 0x0300,
  temperature: 0x0402,
  humidity: 0x0405,
  zone: 0x0500,
  warning: 0x0502,
  metering: 0x0702,
  electrical: 0x0b04,
} as const;

export const TYPE = {
  bool: 0x10,
  map8: 0x18,
  map16: 0x19,
  u8: 0x20,
  u16: 0x21,
  u24: 0x22,
  u48: 0x25,
  s8: 0x28,
  s16: 0x29,
  enum8: 0x30,
  enum16: 0x31,
  text: 0x42,
  address: 0xf0,
} as const;

/** An attribute's type and value, as they are sent. */
export interface Attribute {
  readonly type: number;
  readonly bytes: readonly number[];
}

/** The number of bytes in a value of this type. The first byte of a text is its length. */
export function sizeOf(type: number, firstByte = 0): number {
  if (type === TYPE.text) return 1 + firstByte;
  return type === TYPE.address ? 8 : (type & 7) + 1;
}

export function attribute(type: number, value: number | string): Attribute {
  return {
    type,
    bytes:
      typeof value === 'string' ? [value.length, ...Buffer.from(value, 'latin1')] : littleEndian(value, sizeOf(type)),
  };
}

/** Whether the type is analog. The reporting configuration of such a type includes a minimum change. */
export function isQuantity(type: number): boolean {
  return type >= TYPE.u8 && type < TYPE.enum8;
}
