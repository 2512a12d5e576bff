/** A MAX! frame is `length, counter, flags, type, source, target, group, payload`. */

export const BROADCAST = '000000';
/** The lowest setpoint, which closes the valve. */
export const OFF_SETPOINT = 4.5;
export const HIGHEST_SETPOINT = 30.5;
const HEADER_LENGTH = 11;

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

/** The index in these two lists is the number in a frame. */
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
  const head = Buffer.from([HEADER_LENGTH - 1 + payload.length, counter, flags, type]).toString('hex');
  return `${head}${src}${dst}${Buffer.from([group, ...payload]).toString('hex')}`.toUpperCase();
}

/** `signal` is the byte after the frame, if there is one. */
export function readFrame(digits: string): { frame: Frame; signal: number | undefined } | undefined {
  const bytes = Buffer.from(digits, 'hex');
  const [length = 0, counter = 0, flags = 0, type = 0] = bytes;
  const extra = bytes.length - 1 - length;
  if (2 * bytes.length !== digits.length || length < HEADER_LENGTH - 1 || (extra !== 0 && extra !== 1))
    return undefined;
  const frame = {
    counter,
    flags,
    type,
    src: digits.slice(8, 14).toUpperCase(),
    dst: digits.slice(14, 20).toUpperCase(),
    group: bytes.readUInt8(HEADER_LENGTH - 1),
    payload: bytes.subarray(HEADER_LENGTH, length + 1),
  };
  return { frame, signal: bytes[length + 1] };
}

function formatTime(year: number, month: number, day: number, ...clock: readonly number[]): string {
  const twoDigits = (value: number): string => String(value).padStart(2, '0');
  return `${2000 + year}-${twoDigits(month)}-${twoDigits(day)}T${clock.map((part) => twoDigits(part)).join(':')}`;
}

function readUntil([first = 0, second = 0, halves]: Buffer): Fields {
  if (halves === undefined) return {};
  return {
    until: formatTime(
      second & 0x3f,
      ((first & 0xe0) >> 4) | (second >> 7),
      first & 0x1f,
      halves >> 1,
      30 * (halves & 1),
    ),
  };
}

function readFaults(byte: number): Fields {
  return { radio_error: (byte & 0x40) !== 0, battery_low: (byte & 0x80) !== 0 };
}

function readSetpoint(halves: number): Fields {
  return halves ? { setpoint: halves / 2 } : {};
}

function readTemperature(ninthBit: number, low: number | undefined): Fields {
  const tenths = 256 * ninthBit + (low ?? 0);
  return low !== undefined && tenths >= 10 ? { temperature: tenths / 10 } : {};
}

/** The second byte is the valve position of a radiator thermostat, but the display flag of a wall thermostat. */
function readThermostat(payload: Buffer, isWall: boolean): Fields {
  const [status = 0, valve = 0, halves, high = 0, low, , seventh] = payload;
  if (halves === undefined) return {};
  const mode = MODES[status & 3];
  const reading = isWall
    ? readTemperature(halves >> 7, seventh)
    : mode === 'holiday'
      ? {}
      : readTemperature(high & 1, low);
  return {
    mode,
    keys_locked: (status & 0x20) !== 0,
    ...readFaults(status),
    ...(!isWall && valve <= 100 && { valve }),
    ...readSetpoint(halves & 0x7f),
    ...(mode === 'holiday' && readUntil(payload.subarray(3))),
    ...reading,
  };
}

function readPartner(payload: Buffer): Fields {
  return { partner: payload.toString('hex', 0, 3).toUpperCase(), kind: KINDS[payload[3] ?? -1] };
}

/** By frame type. Each reader gets a payload of at least one byte. */
const READERS: Readonly<Record<number, (payload: Buffer, isWall: boolean) => Fields>> = {
  [TYPE.ping]: (payload) => ({
    firmware: `${payload.readUInt8() >> 4}.${payload.readUInt8() & 15}`,
    kind: KINDS[payload[1] ?? -1],
    serial: payload.toString('latin1', 3).replace(/[^ -~]/g, ''),
  }),
  [TYPE.ack]: (payload, isWall) => ({
    accepted: payload.readUInt8() < 0x80,
    ...readThermostat(payload.subarray(1, 4), isWall),
  }),
  [TYPE.time]: ([year = 0, day = 0, hour = 0, minute = 0, second]) =>
    second === undefined
      ? {}
      : {
          time: formatTime(year, ((minute >> 6) << 2) | (second >> 6), day, hour & 0x1f, minute & 0x3f, second & 0x3f),
        },
  [TYPE.link]: readPartner,
  [TYPE.unlink]: readPartner,
  [TYPE.contact]: ([byte = 0]) => ({ ...((byte & 1) === 0 && { open: (byte & 2) !== 0 }), ...readFaults(byte) }),
  [TYPE.set_temperature]: (payload) => ({
    mode: MODES[payload.readUInt8() >> 6],
    ...readSetpoint(payload.readUInt8() & 0x3f),
    ...readUntil(payload.subarray(1)),
  }),
  [TYPE.wall_control]: ([first = 0, low]) => ({ ...readSetpoint(first & 0x7f), ...readTemperature(first >> 7, low) }),
  [TYPE.button]: ([flags = 0, state]) => ({
    ...(state !== undefined && { on: (state & 1) === 1 }),
    ...readFaults(flags),
  }),
  [TYPE.thermostat_state]: (payload) => readThermostat(payload, false),
  [TYPE.wall_state]: (payload) => readThermostat(payload, true),
};

/** `isFromWall` is needed because an acknowledgement does not show what kind of device sent it. */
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

/** Without `celsius`, the thermostat chooses the setpoint. `until` is rounded down to the half hour. */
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

/** The air time in credits of 10 ms: a one-second preamble that wakes the device, and then the frame. */
export function costOf(payload: Buffer): number {
  return 100 + Math.floor(0.8 * (HEADER_LENGTH + payload.length));
}
