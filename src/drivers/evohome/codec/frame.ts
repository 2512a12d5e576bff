/** A frame as evofw3 and the HGI80 print it and accept it. */
import { Rejection } from '../../../core/errors.js';
import { isDeviceId, NO_ADDRESS } from './device-id.js';

const VERBS = ['I', 'RQ', 'RP', 'W'] as const;
export type Verb = (typeof VERBS)[number];

export interface Frame {
  /** In dBm. The echo of a sent frame has no signal. */
  readonly signal?: number;
  readonly verb: Verb;
  readonly sequence?: string;
  readonly addresses: readonly [string, string, string];
  readonly src: string;
  /** An announcement is addressed to its sender. */
  readonly dst: string;
  readonly code: string;
  readonly payload: Buffer;
}

const MAX_PAYLOAD_BYTES = 64;
const ADDRESS = String.raw` +(\d\d:\d{6}|--:------)`;
const FRAME = new RegExp(
  String.raw`^(?:(\d{3}|-\d{1,3}|---|\.\.\.|///) +)?([A-Z]{1,2}) +(\d{3}|---|\.\.\.)${ADDRESS.repeat(3)} +([\dA-F]{4}) +(\d{3}) +([\dA-F]+)$`,
  'i',
);
/** After a frame, a log may add a comment (`#`) or a hint (`<`), and the stick may add an error (`*`). */
const REMARK = /\s([#<*])/;

/** A Nano may print a stray byte when it starts, and a stick inserts XON and XOFF anywhere in its lines. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: the pattern has to match XON and XOFF
const NOISE = /^[^ -~]+|[\x11\x13]/g;
/** evofw3 prints the signal without its sign, up to this value. Other firmware prints a signed byte, so 202 is -54. */
const WEAKEST_SIGNAL = 138;

export function withoutNoise(line: string): string {
  return line.replace(NOISE, '');
}

export function hex(bytes: Buffer): string {
  return bytes.toString('hex').toUpperCase();
}

export function hexByte(byte: number): string {
  return byte.toString(16).toUpperCase().padStart(2, '0');
}

function signalOf(rssi: string | undefined): number | undefined {
  const number = Number(rssi);
  if (!number || number > 255) return undefined;
  return number > WEAKEST_SIGNAL ? number - 256 : -Math.abs(number);
}

/** Returns nothing for a blank line or a comment. Throws a `Rejection` for any other line that is not a valid frame. */
export function parseFrame(line: string): Frame | undefined {
  const text = line.trim();
  if (text === '' || text.startsWith('#')) return undefined;
  const remark = REMARK.exec(text);
  if (remark?.[1] === '*')
    throw new Rejection(`the stick marked it as damaged: ${text.slice(remark.index + 2).trim()}`);
  const frameText = remark ? text.slice(0, remark.index).trimEnd() : text;
  const [, rssi, verbText, sequence, first = '', second = '', third = '', code = '', length, data = ''] =
    FRAME.exec(frameText) ?? [];
  const upper = verbText?.toUpperCase();
  const verb = VERBS.find((known) => known === upper);
  if (!verb)
    throw new Rejection('not a frame: it needs a verb, a sequence, three addresses, a code, a length and a payload');
  if (data.length !== 2 * Number(length) || Number(length) > MAX_PAYLOAD_BYTES) {
    throw new Rejection(
      `the length says ${Number(length)} bytes (1 to ${MAX_PAYLOAD_BYTES} can be sent), and the payload has ${data.length / 2}`,
    );
  }
  const addresses = [first, second, third] as const;
  const present = addresses.filter((id) => id !== NO_ADDRESS);
  const [src, dst = src] = present;
  if (!src || !dst || !present.every(isDeviceId))
    throw new Rejection('it has no sender, or an address that cannot exist');
  return {
    signal: signalOf(rssi),
    verb,
    sequence: Number.isNaN(Number(sequence)) ? undefined : sequence,
    addresses,
    src,
    dst,
    code: code.toUpperCase(),
    payload: Buffer.from(data, 'hex'),
  };
}

/** The line has no signal. The verbs `I` and `W` get the leading space that the stick needs. */
export function formatFrame({ verb, sequence, addresses, code, payload }: Frame): string {
  const length = String(payload.length).padStart(3, '0');
  return `${verb.padStart(2)} ${sequence ?? '---'} ${addresses.join(' ')} ${code} ${length} ${hex(payload)}`;
}

export function makeFrame(verb: Verb, src: string, dst: string, code: string, payload: Buffer): Frame {
  return { verb, addresses: src === dst ? [src, NO_ADDRESS, src] : [src, dst, NO_ADDRESS], src, dst, code, payload };
}
