/** Parses the lines that are sent to and received from the stick. */
import { type Code, readReceived, readSymbols } from './intertechno.js';
import { type Frame, readFrame } from './max.js';

export type Line =
  | { readonly kind: 'version'; readonly version: string }
  | { readonly kind: 'commands'; readonly letters: string }
  /** `reporting` is what `X21` sets, and is 0 after a restart. */
  | { readonly kind: 'credit'; readonly reporting: number; readonly credit: number }
  | { readonly kind: 'error'; readonly error: string }
  /** `isOwn` marks a line that the gateway sends, or the stick's echo of that line. */
  | { readonly kind: 'intertechno'; readonly isOwn: boolean; readonly code: Code; readonly signal: number | null }
  | { readonly kind: 'max'; readonly isOwn: boolean; readonly frame: Frame; readonly signal: number | null }
  | { readonly kind: 'other' | 'damaged' };

function dBm(byte: number | undefined): number | null {
  return byte === undefined ? null : (byte < 128 ? byte : byte - 256) / 2 - 74;
}

function readIntertechno(line: string): Line {
  const isOwn = /^is/i.test(line);
  const [, digits = '', signal] = /^i([\dA-F]{6}|[\dA-F]{16}|[\dA-F]{18})([\dA-F]{2})$/i.exec(line) ?? [];
  const code = isOwn ? readSymbols(line.slice(2).toUpperCase()) : readReceived(digits);
  return code
    ? { kind: 'intertechno', isOwn, code, signal: signal ? dBm(Number.parseInt(signal, 16)) : null }
    : { kind: 'damaged' };
}

export function readLine(text: string): Line {
  const line = text.trim();
  const [, reporting, credit] = /^([\dA-F]{2}) +(\d{1,5})$/.exec(line) ?? [];
  if (reporting) return { kind: 'credit', reporting: Number.parseInt(reporting, 16), credit: Number(credit) };
  if (/^V \d/.test(line)) return { kind: 'version', version: line.slice(2, 100).replace(/[^ -~]/g, '') };
  if (/^\? .*Use one of/.test(line)) return { kind: 'commands', letters: line.replace(/.*Use one of|\s/g, '') };
  if (/^(LOVF|LENERR|ZERR)/.test(line)) return { kind: 'error', error: line.replace(/\W.*/, '') };
  if (/^(i[s\dA-F]|IS)/.test(line) && !/^isr/.test(line)) return readIntertechno(line);
  const [, verb, digits] = /^Z([sf]?)([\dA-F].*)$/.exec(line) ?? [];
  if (digits === undefined) return { kind: 'other' };
  const { frame, signal } = readFrame(digits) ?? {};
  return frame ? { kind: 'max', isOwn: verb !== '', frame, signal: dBm(signal) } : { kind: 'damaged' };
}

/** Whether only culfw prints this line. The shortest valid lines do not count, because noise can produce them. */
export function isFromCulfw(text: string): boolean {
  if (/^V \d+\.\d+[ -~]+$| is unknown\) Use one of/.test(text.trim())) return true;
  const line = readLine(text);
  return (line.kind === 'max' || line.kind === 'intertechno') && !line.isOwn;
}

export function recognises(bytes: Buffer): boolean {
  return bytes.toString('latin1').split('\n').some(isFromCulfw);
}
