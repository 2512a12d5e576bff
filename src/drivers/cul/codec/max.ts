/** MAX!: `length, counter, flags, type, source, target, group, payload`. */

export const BROADCAST = '000000';
const HEADER = 11;

export const TYPE = {
  ping: 0x00,
  pong: 0x01,
  ack: 0x02,
  time: 0x03,
  link: 0x20,
  unlink: 0x21,
  contact: 0x30,
  set_temperature: 0x40,
  wall_control: 0x42,
  button: 0x50,
  thermostat_state: 0x60,
  wall_state: 0x70,
} as const;

/** By their number on the air. */
export const KINDS = ['cube', 'radiator', 'radiator_plus', 'wall', 'contact', 'button'] as const;
export const MODES = ['auto', 'manual', 'holiday', 'boost'] as const;
export type Kind = (typeof KINDS)[number];
export type Mode = (typeof MODES)[number];

export interface Frame {
  readonly counter: number;
  readonly flags: number;
  readonly type: number;
  readonly src: string;
  readonly dst: string;
  readonly group: number;
  readonly payload: Buffer;
}

export interface Fields {
  readonly kind?: Kind;
  readonly firmware?: string;
  readonly serial?: string;
  readonly accepted?: boolean;
  readonly mode?: Mode;
  readonly setpoint?: number;
  readonly temperature?: number;
  readonly valve?: number;
  /** Local times, with no zone. */
  readonly until?: string;
  readonly time?: string;
  readonly open?: boolean;
  readonly on?: boolean;
  readonly partner?: string;
  readonly keys_locked?: boolean;
  readonly radio_error?: boolean;
  readonly battery_low?: boolean;
}

export function hexOf({ counter, flags, type, src, dst, group, payload }: Frame): string {
  const head = Buffer.from([HEADER - 1 + payload.length, counter, flags, type]).toString('hex');
  return `${head}${src}${dst}${Buffer.from([group, ...payload]).toString('hex')}`.toUpperCase();
}

/** Gives the byte after the frame too, which is the signal, if there is one. */
export function readFrame(digits: string): { frame: Frame; signal: number | undefined } | undefined {
  const bytes = Buffer.from(digits, 'hex');
  const [length = 0, counter = 0, flags = 0, type = 0] = bytes;
  const extra = bytes.length - 1 - length;
  if (2 * bytes.length !== digits.length || length < HEADER - 1 || (extra !== 0 && extra !== 1)) return undefined;
  const [src, dst] = [digits.slice(8, 14).toUpperCase(), digits.slice(14, 20).toUpperCase()];
  const frame = {
    counter,
    flags,
    type,
    src,
    dst,
    group: bytes.readUInt8(HEADER - 1),
    payload: bytes.subarray(HEADER, length + 1),
  };
  return { frame, signal: bytes[length + 1] };
}

function stamp(year: number, ...[month, day, ...clock]: readonly number[]): string {
  const two = (value = 0): string => String(value).padStart(2, '0');
  return `${2000 + year}-${two(month)}-${two(day)}T${clock.map((part) => two(part)).join(':')}`;
}

function readUntil([first = 0, second = 0, halves]: Buffer): Fields {
  if (halves === undefined) return {};
  return {
    until: stamp(second & 0x3f, ((first & 0xe0) >> 4) | (second >> 7), first & 0x1f, halves >> 1, 30 * (halves & 1)),
  };
}

function health(byte: number): Fields {
  return { radio_error: (byte & 0x40) !== 0, battery_low: (byte & 0x80) !== 0 };
}

function setpoint(halves: number): Fields {
  return halves ? { setpoint: halves / 2 } : {};
}

function measured(ninthBit: number, low: number | undefined): Fields {
  const tenths = 256 * ninthBit + (low ?? 0);
  return low !== undefined && tenths >= 10 ? { temperature: tenths / 10 } : {};
}

/** A wall unit has its display flag where a valve has its position. */
function thermostat(payload: Buffer, isWall: boolean): Fields {
  const [status = 0, valve = 0, halves, high = 0, low, , seventh] = payload;
  if (halves === undefined) return {};
  const mode = MODES[status & 3];
  const reading = isWall ? measured(halves >> 7, seventh) : mode === 'holiday' ? {} : measured(high & 1, low);
  return {
    mode,
    keys_locked: (status & 0x20) !== 0,
    ...health(status),
    ...(!isWall && valve <= 100 && { valve }),
    ...setpoint(halves & 0x7f),
    ...(mode === 'holiday' && readUntil(payload.subarray(3))),
    ...reading,
  };
}

function partner(payload: Buffer): Fields {
  return { partner: payload.toString('hex', 0, 3).toUpperCase(), kind: KINDS[payload[3] ?? -1] };
}

/** Each is given a payload of at least one byte. */
const READERS: Readonly<Record<number, (payload: Buffer, isWall: boolean) => Fields>> = {
  [TYPE.ping]: (payload) => ({
    firmware: `${payload.readUInt8() >> 4}.${payload.readUInt8() & 15}`,
    kind: KINDS[payload[1] ?? -1],
    serial: payload.toString('latin1', 3).replace(/[^ -~]/g, ''),
  }),
  [TYPE.ack]: (payload, isWall) => ({
    accepted: payload.readUInt8() < 0x80,
    ...thermostat(payload.subarray(1, 4), isWall),
  }),
  [TYPE.time]: ([year = 0, day = 0, hour = 0, minute = 0, second]) =>
    second === undefined
      ? {}
      : { time: stamp(year, ((minute >> 6) << 2) | (second >> 6), day, hour & 0x1f, minute & 0x3f, second & 0x3f) },
  [TYPE.link]: partner,
  [TYPE.unlink]: partner,
  [TYPE.contact]: ([byte = 0]) => ({ ...((byte & 1) === 0 && { open: (byte & 2) !== 0 }), ...health(byte) }),
  [TYPE.set_temperature]: (payload) => ({
    mode: MODES[payload.readUInt8() >> 6],
    ...setpoint(payload.readUInt8() & 0x3f),
    ...readUntil(payload.subarray(1)),
  }),
  [TYPE.wall_control]: ([first = 0, low]) => ({ ...setpoint(first & 0x7f), ...measured(first >> 7, low) }),
  [TYPE.button]: ([flags = 0, state]) => ({ ...(state !== undefined && { on: (state & 1) === 1 }), ...health(flags) }),
  [TYPE.thermostat_state]: (payload) => thermostat(payload, false),
  [TYPE.wall_state]: (payload) => thermostat(payload, true),
};

/** An acknowledgement does not say what kind of device it is from. */
export function fieldsOf({ type, payload }: Frame, isFromWall = false): Fields {
  return (payload.length > 0 && READERS[type]?.(payload, isFromWall)) || {};
}

export function timePayload(now: Date): Buffer {
  const month = now.getMonth() + 1;
  return Buffer.from([
    now.getFullYear() - 2000,
    now.getDate(),
    now.getHours(),
    now.getMinutes() | ((month >> 2) << 6),
    now.getSeconds() | ((month & 3) << 6),
  ]);
}

/** With no `celsius`, the thermostat takes its own. `until` is rounded down to the half hour. */
export function temperaturePayload(mode: Mode, celsius = 0, until?: Date): Buffer {
  const first = (MODES.indexOf(mode) << 6) | Math.round(2 * celsius);
  if (!until) return Buffer.from([first]);
  const month = until.getMonth() + 1;
  const halves = 2 * until.getHours() + Math.floor(until.getMinutes() / 30);
  return Buffer.from([
    first,
    ((month & 0x0e) << 4) | until.getDate(),
    ((month & 1) << 7) | (until.getFullYear() - 2000),
    halves,
  ]);
}

/** In the stick's credits of 10 ms: a second's preamble that wakes the device, and the bytes. */
export function costOf(payload: Buffer): number {
  return 100 + Math.floor(0.8 * (HEADER + payload.length));
}
