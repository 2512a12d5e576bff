/** Reads text files in the encodings that editors use, and writes them back in the same encoding. */
import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import { basename } from 'node:path';
import iconv from 'iconv-lite';
import { codeOf, messageOf } from '../core/errors.js';
import { InvalidFile } from './fault.js';

export const LARGEST_FILE = 4 * 1024 * 1024;

export interface Encoding {
  readonly name: 'utf-8' | 'utf-16le' | 'utf-16be' | 'windows-1252';
  readonly bom: boolean;
}

function detectEncoding(bytes: Buffer): Encoding {
  const [first, second, third] = bytes;
  if (first === 0xff && second === 0xfe) return { name: 'utf-16le', bom: true };
  if (first === 0xfe && second === 0xff) return { name: 'utf-16be', bom: true };
  if (first && second === 0) return { name: 'utf-16le', bom: false };
  if (first === 0 && second) return { name: 'utf-16be', bom: false };
  if (!isUtf8(bytes)) return { name: 'windows-1252', bom: false };
  return { name: 'utf-8', bom: first === 0xef && second === 0xbb && third === 0xbf };
}

/** Refuses a UTF-8 file with some invalid bytes. Reading it as Windows-1252 would garble every accented letter. */
function refuseMixedEncoding(bytes: Buffer, source: string): void {
  const asUtf8 = bytes.toString();
  if (!/[^\p{ASCII}\ufffd]/u.test(asUtf8)) return;
  const line = asUtf8.slice(0, asUtf8.indexOf('\ufffd')).split('\n').length;
  throw new InvalidFile([
    { source, line, message: 'a character here is not UTF-8, as others are. Save the file as UTF-8.' },
  ]);
}

/** `source` is the name of the file, for error messages. */
export function decodeText(bytes: Buffer, source: string): string {
  const { name } = detectEncoding(bytes);
  if (name === 'windows-1252') refuseMixedEncoding(bytes, source);
  return iconv.decode(bytes, name);
}

/** Encodes `text` in the encoding of `original`, or in UTF-8 if that encoding lacks one of its characters. */
export function encodeLike(original: Buffer, text: string): Buffer {
  const { name, bom } = detectEncoding(original);
  const bytes = iconv.encode(text, name, { addBOM: bom });
  return iconv.decode(bytes, name) === text ? bytes : Buffer.from(text);
}

export function startsWith(bytes: Buffer, start: Buffer): boolean {
  return bytes.subarray(0, start.length).equals(start);
}

/** Returns `undefined` if the file does not exist. */
export function readBytes(path: string, largest = LARGEST_FILE): Buffer | undefined {
  const source = basename(path);
  try {
    const stats = fs.statSync(path);
    if (stats.isFile() && stats.size <= largest) return fs.readFileSync(path);
    throw new Error(
      stats.isFile() ? `it is larger than the limit of ${largest / 2 ** 20} MiB` : 'it is not a regular file',
    );
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw new InvalidFile([{ source, message: `cannot be read: ${messageOf(error)}.` }]);
  }
}
